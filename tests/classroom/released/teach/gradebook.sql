BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('e43177bfe90b');
CREATE TABLE assignment (
	id VARCHAR(32) NOT NULL, 
	name VARCHAR(128) NOT NULL, 
	duedate DATETIME, 
	course_id VARCHAR(128) NOT NULL, 
	PRIMARY KEY (id), 
	UNIQUE (name), 
	FOREIGN KEY(course_id) REFERENCES course (id)
);
INSERT INTO "assignment" VALUES('67aa31475dbc421bb9d692300a21d2cf','ex01_dft',NULL,'fft');
CREATE TABLE base_cell (
	id VARCHAR(32) NOT NULL, 
	name VARCHAR(128) NOT NULL, 
	notebook_id VARCHAR(32) NOT NULL, 
	type VARCHAR(50), 
	PRIMARY KEY (id), 
	UNIQUE (name, notebook_id, type), 
	FOREIGN KEY(notebook_id) REFERENCES notebook (id)
);
INSERT INTO "base_cell" VALUES('cce6cdb4d93b410e890ebbf3ddd6efa4','test_renormalise','01335b50a3274538957a3b2c66c2be72','GradeCell');
INSERT INTO "base_cell" VALUES('0ab5d8a167de4756bac93e560f7c9716','test_dft','01335b50a3274538957a3b2c66c2be72','GradeCell');
INSERT INTO "base_cell" VALUES('92c9e798363e4c40b75b033657122fdf','test_idft','01335b50a3274538957a3b2c66c2be72','GradeCell');
INSERT INTO "base_cell" VALUES('9fb4e63dd9274737a56046413df36df5','test_z_on_circle','01335b50a3274538957a3b2c66c2be72','GradeCell');
INSERT INTO "base_cell" VALUES('3e590b54d78445dda54ed6a5e7e9b934','test_square_spectrum','01335b50a3274538957a3b2c66c2be72','GradeCell');
INSERT INTO "base_cell" VALUES('819ab025ce7d49dba4152de1966a045b','test_yearly_cycle','01335b50a3274538957a3b2c66c2be72','GradeCell');
INSERT INTO "base_cell" VALUES('1f1003532bbe41a1a3c252f83814656e','written_weak_test','01335b50a3274538957a3b2c66c2be72','GradeCell');
INSERT INTO "base_cell" VALUES('fe42443c62074bb59b59961bbe676ff5','renormalise','01335b50a3274538957a3b2c66c2be72','SolutionCell');
INSERT INTO "base_cell" VALUES('520187271fb240cab7fb4d797c005bf8','dft','01335b50a3274538957a3b2c66c2be72','SolutionCell');
INSERT INTO "base_cell" VALUES('741af4db0f7d44bea49fb8d81ab304d2','idft','01335b50a3274538957a3b2c66c2be72','SolutionCell');
INSERT INTO "base_cell" VALUES('f43c2e7810d44bdbb814494446c514bb','z_on_circle','01335b50a3274538957a3b2c66c2be72','SolutionCell');
INSERT INTO "base_cell" VALUES('5327d8df64d3483983cca7efc5cf8560','square_spectrum','01335b50a3274538957a3b2c66c2be72','SolutionCell');
INSERT INTO "base_cell" VALUES('d2689c8190d345adb004aa6bddf26ac8','yearly_cycle','01335b50a3274538957a3b2c66c2be72','SolutionCell');
INSERT INTO "base_cell" VALUES('495c34bf574d449e897a042df0da0460','written_weak_test','01335b50a3274538957a3b2c66c2be72','SolutionCell');
CREATE TABLE comment (
	id VARCHAR(32) NOT NULL, 
	notebook_id VARCHAR(32), 
	cell_id VARCHAR(32), 
	auto_comment TEXT, 
	manual_comment TEXT, 
	PRIMARY KEY (id), 
	UNIQUE (cell_id, notebook_id), 
	FOREIGN KEY(notebook_id) REFERENCES submitted_notebook (id), 
	FOREIGN KEY(cell_id) REFERENCES base_cell (id)
);
INSERT INTO "comment" VALUES('80361d49e195408581a39d32935d1240','c11043b749db48b1a320a5d2805fff84','fe42443c62074bb59b59961bbe676ff5',NULL,NULL);
INSERT INTO "comment" VALUES('68432c53a8b74e4199e3cedcef9b42c9','c11043b749db48b1a320a5d2805fff84','520187271fb240cab7fb4d797c005bf8',NULL,NULL);
INSERT INTO "comment" VALUES('9d126ad9a979444d94f5721e33226afe','c11043b749db48b1a320a5d2805fff84','741af4db0f7d44bea49fb8d81ab304d2',NULL,NULL);
INSERT INTO "comment" VALUES('fc16bff62eab4b85896393f1a856f11d','c11043b749db48b1a320a5d2805fff84','f43c2e7810d44bdbb814494446c514bb',NULL,NULL);
INSERT INTO "comment" VALUES('03169260891b4f6b8156f58a564f9a1b','c11043b749db48b1a320a5d2805fff84','5327d8df64d3483983cca7efc5cf8560',NULL,NULL);
INSERT INTO "comment" VALUES('f44d4a1121e944e58bee77c77dce3e90','c11043b749db48b1a320a5d2805fff84','d2689c8190d345adb004aa6bddf26ac8',NULL,NULL);
INSERT INTO "comment" VALUES('3d7b1bbc49714b5a8a731d849b1bccc0','c11043b749db48b1a320a5d2805fff84','495c34bf574d449e897a042df0da0460',NULL,'Well put.');
INSERT INTO "comment" VALUES('bb41c6530f67459bbbf78556af17e412','ae275dfcdbdc45a59df3ce260d7b4fd1','fe42443c62074bb59b59961bbe676ff5',NULL,NULL);
INSERT INTO "comment" VALUES('b2136f54c3bd4a3b965f0c302b5e967b','ae275dfcdbdc45a59df3ce260d7b4fd1','520187271fb240cab7fb4d797c005bf8',NULL,NULL);
INSERT INTO "comment" VALUES('22cd604f59eb4e56a5881f96b242c4a8','ae275dfcdbdc45a59df3ce260d7b4fd1','741af4db0f7d44bea49fb8d81ab304d2',NULL,NULL);
INSERT INTO "comment" VALUES('7c2eb9db7ab147efa008c3f28abdc48a','ae275dfcdbdc45a59df3ce260d7b4fd1','f43c2e7810d44bdbb814494446c514bb','No response.',NULL);
INSERT INTO "comment" VALUES('98aa2a3df1f5423883288d0b9e2f223f','ae275dfcdbdc45a59df3ce260d7b4fd1','5327d8df64d3483983cca7efc5cf8560','No response.',NULL);
INSERT INTO "comment" VALUES('ba60f92a77bc482a86f0dce2dc8f7149','ae275dfcdbdc45a59df3ce260d7b4fd1','d2689c8190d345adb004aa6bddf26ac8','No response.',NULL);
INSERT INTO "comment" VALUES('f81190d8160d41dd98bf0e39a12eafe1','ae275dfcdbdc45a59df3ce260d7b4fd1','495c34bf574d449e897a042df0da0460',NULL,'Say on what, s’il vous plaît.');
CREATE TABLE course (
	id VARCHAR(128) NOT NULL, 
	PRIMARY KEY (id), 
	UNIQUE (id)
);
INSERT INTO "course" VALUES('fft');
INSERT INTO "course" VALUES('default_course');
CREATE TABLE grade (
	id VARCHAR(32) NOT NULL, 
	notebook_id VARCHAR(32), 
	cell_id VARCHAR(32), 
	auto_score FLOAT, 
	manual_score FLOAT, 
	extra_credit FLOAT, 
	needs_manual_grade BOOLEAN NOT NULL, 
	PRIMARY KEY (id), 
	UNIQUE (cell_id, notebook_id), 
	FOREIGN KEY(notebook_id) REFERENCES submitted_notebook (id), 
	FOREIGN KEY(cell_id) REFERENCES base_cell (id)
);
INSERT INTO "grade" VALUES('e0516ae2bf9a480f8bfd914f5527974e','c11043b749db48b1a320a5d2805fff84','cce6cdb4d93b410e890ebbf3ddd6efa4',2.0,NULL,NULL,0);
INSERT INTO "grade" VALUES('3699ec0c52354641a0e54606d7e86fec','c11043b749db48b1a320a5d2805fff84','0ab5d8a167de4756bac93e560f7c9716',3.0,NULL,NULL,0);
INSERT INTO "grade" VALUES('fd47fa1fd954459f9a6cab77b18cffb2','c11043b749db48b1a320a5d2805fff84','92c9e798363e4c40b75b033657122fdf',3.0,NULL,0.25,0);
INSERT INTO "grade" VALUES('47b661137e2b46a29ce36d44b0741218','c11043b749db48b1a320a5d2805fff84','9fb4e63dd9274737a56046413df36df5',2.0,NULL,NULL,0);
INSERT INTO "grade" VALUES('f53e007f5474432896486502e48e776a','c11043b749db48b1a320a5d2805fff84','3e590b54d78445dda54ed6a5e7e9b934',3.0,NULL,NULL,0);
INSERT INTO "grade" VALUES('df60f4576ef544a5b5a60baad41e68f7','c11043b749db48b1a320a5d2805fff84','819ab025ce7d49dba4152de1966a045b',3.0,NULL,NULL,0);
INSERT INTO "grade" VALUES('9125cc49d51f48e0810515d795a3fa35','c11043b749db48b1a320a5d2805fff84','1f1003532bbe41a1a3c252f83814656e',NULL,2.0,NULL,0);
INSERT INTO "grade" VALUES('d47e3873342c40ed8ab60e44ad32ba67','ae275dfcdbdc45a59df3ce260d7b4fd1','cce6cdb4d93b410e890ebbf3ddd6efa4',2.0,NULL,NULL,0);
INSERT INTO "grade" VALUES('25dddacb1df5444bb800a634bf1ed016','ae275dfcdbdc45a59df3ce260d7b4fd1','0ab5d8a167de4756bac93e560f7c9716',0.0,1.0,NULL,0);
INSERT INTO "grade" VALUES('dd1b3c73c95446a6b8ca4827538108cb','ae275dfcdbdc45a59df3ce260d7b4fd1','92c9e798363e4c40b75b033657122fdf',3.0,NULL,NULL,0);
INSERT INTO "grade" VALUES('d8c2576624344669b8c7e2bc4f1e06d7','ae275dfcdbdc45a59df3ce260d7b4fd1','9fb4e63dd9274737a56046413df36df5',0.0,NULL,NULL,0);
INSERT INTO "grade" VALUES('d32e119712c042abaebd345ca0f50951','ae275dfcdbdc45a59df3ce260d7b4fd1','3e590b54d78445dda54ed6a5e7e9b934',0.0,NULL,NULL,0);
INSERT INTO "grade" VALUES('839f73cc869d48faa575cd642201d10d','ae275dfcdbdc45a59df3ce260d7b4fd1','819ab025ce7d49dba4152de1966a045b',0.0,NULL,NULL,0);
INSERT INTO "grade" VALUES('ab90ec6543f54f8fb3e693f180eedfb2','ae275dfcdbdc45a59df3ce260d7b4fd1','1f1003532bbe41a1a3c252f83814656e',NULL,0.5,NULL,0);
CREATE TABLE grade_cells (
	id VARCHAR(32) NOT NULL, 
	max_score FLOAT NOT NULL, 
	cell_type VARCHAR(8) NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(id) REFERENCES base_cell (id)
);
INSERT INTO "grade_cells" VALUES('cce6cdb4d93b410e890ebbf3ddd6efa4',2.0,'code');
INSERT INTO "grade_cells" VALUES('0ab5d8a167de4756bac93e560f7c9716',3.0,'code');
INSERT INTO "grade_cells" VALUES('92c9e798363e4c40b75b033657122fdf',3.0,'code');
INSERT INTO "grade_cells" VALUES('9fb4e63dd9274737a56046413df36df5',2.0,'code');
INSERT INTO "grade_cells" VALUES('3e590b54d78445dda54ed6a5e7e9b934',3.0,'code');
INSERT INTO "grade_cells" VALUES('819ab025ce7d49dba4152de1966a045b',3.0,'code');
INSERT INTO "grade_cells" VALUES('1f1003532bbe41a1a3c252f83814656e',2.0,'markdown');
CREATE TABLE notebook (
	id VARCHAR(32) NOT NULL, 
	name VARCHAR(128) NOT NULL, 
	assignment_id VARCHAR(32), 
	kernelspec VARCHAR(1024), 
	PRIMARY KEY (id), 
	UNIQUE (name, assignment_id), 
	FOREIGN KEY(assignment_id) REFERENCES assignment (id)
);
INSERT INTO "notebook" VALUES('01335b50a3274538957a3b2c66c2be72','ex01_dft','67aa31475dbc421bb9d692300a21d2cf','{"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}');
CREATE TABLE solution_cells (
	id VARCHAR(32) NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(id) REFERENCES base_cell (id)
);
INSERT INTO "solution_cells" VALUES('fe42443c62074bb59b59961bbe676ff5');
INSERT INTO "solution_cells" VALUES('520187271fb240cab7fb4d797c005bf8');
INSERT INTO "solution_cells" VALUES('741af4db0f7d44bea49fb8d81ab304d2');
INSERT INTO "solution_cells" VALUES('f43c2e7810d44bdbb814494446c514bb');
INSERT INTO "solution_cells" VALUES('5327d8df64d3483983cca7efc5cf8560');
INSERT INTO "solution_cells" VALUES('d2689c8190d345adb004aa6bddf26ac8');
INSERT INTO "solution_cells" VALUES('495c34bf574d449e897a042df0da0460');
CREATE TABLE source_cell (
	id VARCHAR(32) NOT NULL, 
	name VARCHAR(128) NOT NULL, 
	cell_type VARCHAR(8) NOT NULL, 
	locked BOOLEAN NOT NULL, 
	source TEXT, 
	checksum VARCHAR(128), 
	notebook_id VARCHAR(32), 
	PRIMARY KEY (id), 
	UNIQUE (name, notebook_id), 
	FOREIGN KEY(notebook_id) REFERENCES notebook (id)
);
INSERT INTO "source_cell" VALUES('6b77e26f8ee64f719c38513b44714c7e','setup','code',1,'import numpy as np

from dftlib.checking import LIBRARY_FFT, Part, all_real, case, check, fft_calls, signal, signals','bd82d632125530f20fa2043d3c830ff3','01335b50a3274538957a3b2c66c2be72');
INSERT INTO "source_cell" VALUES('2f7b2be887c8414092daec138955b7bf','renormalise','code',0,'def renormalise(X, old, new):
    """The spectrum X, made under the rule `old`, as the rule `new` would have made it."""
    # YOUR CODE HERE
    raise NotImplementedError()','2869a9d53dcbd2c1a722155eee59860a','01335b50a3274538957a3b2c66c2be72');
INSERT INTO "source_cell" VALUES('cd12c08fa7d643849ac0cd8c5e85acdc','test_renormalise','code',1,'def renormalise_cases(rng):
    for N in (1, 4, 7):
        for old in ("backward", "ortho", "forward"):
            for new in ("backward", "ortho", "forward"):
                yield signal(rng, N, complex=True), old, new


check(
    renormalise,
    against=lambda X, old, new: np.fft.fft(np.fft.ifft(X, norm=old), norm=new),
    on=renormalise_cases,
    forbid=LIBRARY_FFT,
    points=2,
)','449bbc2ee5ad3e2fc4acd444340d74bb','01335b50a3274538957a3b2c66c2be72');
INSERT INTO "source_cell" VALUES('77b40a5731bf4a0394dc0d3abf10907e','dft','code',0,'def dft(x):
    """The unscaled discrete Fourier transform of x."""
    # YOUR CODE HERE
    raise NotImplementedError()','a8149a816dcb5eebc3856b11f4d3adbe','01335b50a3274538957a3b2c66c2be72');
INSERT INTO "source_cell" VALUES('02b5f4e090dc462d853cf4527f7b59a5','test_dft','code',1,'check(
    dft,
    against=np.fft.fft,
    on=signals(lengths=[1, 2, 3, 4, 5, 6, 8, 12, 13, 16, 31, 64]),
    forbid=LIBRARY_FFT,
    points=3,
    partial=[Part("real input", 1, when=all_real)],
)','c002e451426ee3dbf999deaf6cf9730e','01335b50a3274538957a3b2c66c2be72');
INSERT INTO "source_cell" VALUES('0b665d1b1e0d4d61be7c4be53b16e55f','idft','code',0,'def idft(X):
    """The signal whose unscaled DFT is X."""
    # YOUR CODE HERE
    raise NotImplementedError()','0f32584f390779f1166105c40df88cec','01335b50a3274538957a3b2c66c2be72');
INSERT INTO "source_cell" VALUES('a7c7f13519644497880fd5bf7373c9a9','test_idft','code',1,'check(
    idft,
    against=np.fft.ifft,
    on=signals(lengths=[1, 2, 3, 4, 5, 6, 8, 12, 13, 16, 31, 64]),
    forbid=LIBRARY_FFT,
    points=3,
    partial=[Part("real input", 1, when=all_real)],
)','0bd1189504c35abc9722c98f82c0365b','01335b50a3274538957a3b2c66c2be72');
INSERT INTO "source_cell" VALUES('9187b3738f0646d59b54e9462021d6e1','z_on_circle','code',0,'def z_on_circle(x, r):
    """The z-transform of x at N equally spaced points on the circle of radius r."""
    # YOUR CODE HERE
    raise NotImplementedError()','505c46fec5ae0695b30f65f3c462b03f','01335b50a3274538957a3b2c66c2be72');
INSERT INTO "source_cell" VALUES('cc9f072d21ce40a8865f196aeccf1996','test_z_on_circle','code',1,'def circle_cases(rng):
    for N in (1, 2, 3, 4, 7, 16):
        for low, high, is_complex in [(0.6, 0.9, False), (1.1, 2, True)]:
            yield signal(rng, N, is_complex), round(rng.uniform(low, high), 2)


def point_by_point(x, r):
    z = r * np.exp(2j * np.pi * np.arange(len(x)) / len(x))
    return np.polyval(x[::-1], 1 / z)


check(
    z_on_circle,
    against=point_by_point,
    on=circle_cases,
    require=fft_calls("one FFT of N points", lambda sizes, x, r: sizes == [len(x)]),
    points=2,
)','90cc70a8155b1c06af48ffa38dff743b','01335b50a3274538957a3b2c66c2be72');
INSERT INTO "source_cell" VALUES('0ea1314db6fc4d7eb6ad677b9a0e81ce','square_spectrum','code',0,'def square_spectrum(N, cycles, highest):
    """The DFT of a square wave, built from its odd harmonics up to `highest`."""
    # YOUR CODE HERE
    raise NotImplementedError()','6ba1ebaf221995878d62f60e594b0e2e','01335b50a3274538957a3b2c66c2be72');
INSERT INTO "source_cell" VALUES('b9ceee78495a4c5db30380cccb73f77c','test_square_spectrum','code',1,'def square_cases(rng):
    for cycles, highest in [(1, 1), (1, 3), (2, 1), (1, 4), (3, 5), (2, 10), (5, 99)]:
        N = 2 * cycles * highest + int(rng.integers(1, 6 * highest))
        angle = 2 * np.pi * cycles * np.arange(N) / N
        wave = sum(4 / (np.pi * h) * np.sin(h * angle) for h in range(1, highest + 1, 2))
        yield case(N, cycles, highest, answer=np.fft.fft(wave))


check(square_spectrum, on=square_cases, forbid=LIBRARY_FFT, points=3)','d2a00bc32c05a79a962bf0401aa19aa1','01335b50a3274538957a3b2c66c2be72');
INSERT INTO "source_cell" VALUES('da5db6f0d7b8449a95111058558f6c22','yearly_cycle','code',0,'def yearly_cycle(x, per_year):
    """The mean of x, the amplitude of its yearly cycle, and when that cycle peaks."""
    # YOUR CODE HERE
    raise NotImplementedError()','e13e39235bffd3467b3b3190bcbac127','01335b50a3274538957a3b2c66c2be72');
INSERT INTO "source_cell" VALUES('2c1d0c2186fb42f5b094732bd55456eb','test_yearly_cycle','code',1,'def yearly_cases(rng):
    for years, per_year in [(1, 4), (2, 3), (3, 4), (5, 12), (7, 5), (4, 365)]:
        for start, sign in [(0.05, 1), (0.55, -1)]:
            mean, amplitude = abs(signal(rng, 2)) * [sign, 1]
            warmest = round(per_year * rng.uniform(start, start + 0.4), 1)
            n = np.arange(years * per_year)
            x = mean + amplitude * np.cos(2 * np.pi * (n - warmest) / per_year)
            for k in {1, years + 1} - {years}:
                x += rng.uniform(3, 12) * np.cos(2 * np.pi * k * n / len(n) + rng.uniform(0, 6))
            yield case(x, per_year, answer=(mean, amplitude, warmest))


check(
    yearly_cycle,
    on=yearly_cases,
    returns=("mean", "amplitude", "warmest"),
    points=3,
    partial=[Part("the amplitude", 1, output="amplitude")],
)','ecf01f5b18c99086c47b9a83d3b438c0','01335b50a3274538957a3b2c66c2be72');
INSERT INTO "source_cell" VALUES('35cb527a29174d309f24af8ed30919bd','written_weak_test','markdown',0,'YOUR ANSWER HERE','e48bbedd5f3796b028171d38926ef654','01335b50a3274538957a3b2c66c2be72');
CREATE TABLE student (
	id VARCHAR(128) NOT NULL, 
	first_name VARCHAR(128), 
	last_name VARCHAR(128), 
	email VARCHAR(128), 
	lms_user_id VARCHAR(128), 
	PRIMARY KEY (id)
);
INSERT INTO "student" VALUES('onestudent_11',NULL,NULL,NULL,'11');
INSERT INTO "student" VALUES('twostudent_12',NULL,NULL,NULL,'12');
CREATE TABLE submitted_assignment (
	id VARCHAR(32) NOT NULL, 
	assignment_id VARCHAR(32), 
	student_id VARCHAR(128), 
	timestamp DATETIME, 
	extension DATETIME, 
	PRIMARY KEY (id), 
	UNIQUE (assignment_id, student_id), 
	FOREIGN KEY(assignment_id) REFERENCES assignment (id), 
	FOREIGN KEY(student_id) REFERENCES student (id)
);
INSERT INTO "submitted_assignment" VALUES('c96d720f2e9e44cfa7de36f9dc8d3060','67aa31475dbc421bb9d692300a21d2cf','onestudent_11',NULL,NULL);
INSERT INTO "submitted_assignment" VALUES('3a1848e5075f4a9894843b3e389f06d1','67aa31475dbc421bb9d692300a21d2cf','twostudent_12',NULL,NULL);
CREATE TABLE submitted_notebook (
	id VARCHAR(32) NOT NULL, 
	assignment_id VARCHAR(32), 
	notebook_id VARCHAR(32), 
	flagged BOOLEAN, 
	late_submission_penalty FLOAT, 
	PRIMARY KEY (id), 
	UNIQUE (notebook_id, assignment_id), 
	FOREIGN KEY(assignment_id) REFERENCES submitted_assignment (id), 
	FOREIGN KEY(notebook_id) REFERENCES notebook (id)
);
INSERT INTO "submitted_notebook" VALUES('c11043b749db48b1a320a5d2805fff84','c96d720f2e9e44cfa7de36f9dc8d3060','01335b50a3274538957a3b2c66c2be72',0,NULL);
INSERT INTO "submitted_notebook" VALUES('ae275dfcdbdc45a59df3ce260d7b4fd1','3a1848e5075f4a9894843b3e389f06d1','01335b50a3274538957a3b2c66c2be72',0,NULL);
CREATE TABLE task_cells (
	id VARCHAR(32) NOT NULL, 
	max_score FLOAT NOT NULL, 
	cell_type VARCHAR(8) NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(id) REFERENCES base_cell (id)
);
COMMIT;
