"""Find the line of a wrong answer that is at fault, by trying small edits of its own code.

Judging, which knows the right results. In `dftlib grade` this is in the test process.
    locate            runs the search, and words what it found. Start reading here
    search            decides which edits to try on which cases, and which of them are fixes
    clues             says what can still be established if no edit is a fix

Observing, which runs the learner's code. In `dftlib grade` this is in the student's process.
    edited_copies     compiles and runs the edits, and is all that the judging modules call
    answer_code       reads the answer and its helpers as one small program
    sites             records the value of each expression, where an edit could be made
    edits             proposes the edits, with the rules in `expression_edits`
    guards            keeps a copy from looping for ever, or changing anything
    answer_steps      records the unedited answer's values, for `clues`
"""
