"""The folders that `dftlib learn` and `dftlib teach` make, their upgrades, and JupyterLab."""
