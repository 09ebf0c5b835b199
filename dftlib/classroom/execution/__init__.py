"""The one way that a student's notebook is run, for both `dftlib grade` and `dftlib check`.

Four kinds of process take part. They exchange JSON and raw bytes (`wire`), and never pickles.

    the command          makes a `Job` for each submission, and scores the `JobResult`
    the fork server      imports the libraries once, and forks the next two
    a test process       one for each job: holds the tests and the seed, and runs the tests
    a student's process  one for each run of a notebook: runs the student's cells in a sandbox

macOS and Windows have no fork server, so there each process starts afresh. `dftlib check` runs a
learner's own notebook, so it uses no sandbox: see `job.Limits`.

In the command
    instructor_notebook   finds the answers and tests, in the instructor's notebook or a learner's
    runners               runs jobs here or on Dask workers, and retries one if the machine fails
    scoring               reads each test's points and mistake from its outputs

In the fork server
    fork_server           is where every process starts

In a test process
    run_tests             decides how often the notebook runs, and runs it. Start reading here
    recognition           picks the student's notebook from their files
    cell_matching         tells which of the student's cells is which of the instructor's
    merging               puts the student's cells into the instructor's notebook
    cell_order            allows for cells that are out of order, and tells the student
    steps                 lists the code to run in each process
    live_tests            finds the tests that must run in the student's process
    student_process       starts the student's process, sends it requests, and restarts it
    namespace_proxy       lets the tests use the student's functions and variables

In a student's process
    student_server        answers those requests
    sandbox               confines the process

Shared
    job                   the records that the command and a test process exchange
    processes             starts processes, and kills one that exceeds its limits
    shell, outputs        run a cell with IPython, and collect its outputs
    names                 reads which names a cell defines and uses
    wire                  turns data into messages

Only `instructor_notebook` and `scoring` may import nbgrader or nbformat, which are slow to load.
"""
