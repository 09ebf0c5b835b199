"""Downloads in, grades out: everything that touches a learning management system (LMS).

`dftlib grade` calls `import_submissions`, which copies a class's submissions into `submitted/`:

    submission_files   Lists and reads the files in a folder or a zip, within the size limits.
    downloads          Recognises the input, and sorts its files by student.
    identity           Gives each student an id, and tells whether two names are one person's.
    submitted          Copies each student's files into `submitted/`, and lists what is there.

`dftlib export` calls `export.export_grades`, which writes a CSV or fills in a grade file:

    csv_table          Decodes the file, splits it into cells, and changes some of them.
    grade_file         Finds the headings, the students' rows and the column for the grades.
    row_matching       Finds each graded student's row.
    export             Reads the gradebook, writes the file, and prints the summary.

`systems/` has one module for each LMS, with the names in its downloads and the format of its grade
file. No other module knows one LMS from another, so adding an LMS means adding a file there.
"""
