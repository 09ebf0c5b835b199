"""`dftlib update`: bring an assignment's hand-out and gradebook into line with its source."""
