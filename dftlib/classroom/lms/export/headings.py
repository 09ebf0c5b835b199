"""What a column's heading says about it."""

import re
import unicodedata
from dataclasses import dataclass

from dftlib.classroom.lms.export.decimals import NUMBER
from dftlib.classroom.lms.export.words import heading_key

# As `heading_key` spells them.
_ROLES = {
    "id": "id studentid userid sisuserid orgdefinedid idnumber studentnumber studentno sid "
    "lmsuserid canvasid integrationid identifier matrikelnummer",
    "login": "username user login loginid sisloginid netid benutzername anmeldename "
    "nomdutilisateur nombredeusuario nomedeusuario nomeutente gebruikersnaam",
    "email": "email emailaddress mail studentemail emailadresse emailadres courriel "
    "adressedecourriel correo correoelectronico direcciondecorreo",
    "name": "name student fullname studentname vollstandigername nomcomplet nombrecompleto",
    "first": "firstname first givenname forename vorname prenom nombre voornaam",
    "last": "lastname last surname familyname nachname nom nomdefamille apellido apellidos "
    "achternaam",
    "group": "group groupname team teamname gruppe groupe grupo groep",
    "maximum": "maximumgrade max maximum maxscore maxpoints outof pointspossible bestwertung "
    "notemaximale calificacionmaxima",
    "grade": "grade score points mark marks result bewertung calificacion",
}
_ROLE_OF = {key: role for role, keys in _ROLES.items() for key in keys.split()}
IDENTITY = ("id", "login", "email", "name", "first", "last")

_BLACKBOARD = re.compile(
    rf"(?P<title>.*?)\s*\[[^\[\]:]+:\s*(?P<limit>[^\d\]]*?)\s*(?P<maximum>{NUMBER})\s*"
    r"(?P<display>[^\[\]]*)\]\s*(?:\|\s*\d+)?"
)
_BRIGHTSPACE = re.compile(r"(?P<title>.*?)[\s_]+points[\s_]+grade\s*(?P<details><.*>)?", re.I)
_WITH_MAXIMUM = re.compile(
    rf"(?P<title>.*?)\s*(?:[(\[]?(?:/|\bout of|\bmax:?)\s*(?P<after>{NUMBER})[)\]]?"
    rf"|[(\[](?P<before>{NUMBER})\s*(?:pts?|points|marks)[)\]])",
    re.IGNORECASE,
)
_WITH_ID = re.compile(r"(?P<title>.*?)\s*(?:\(\d+\)|\|\s*\d+)")
_MOODLE_GRADEBOOK = re.compile(r"(?:assignment:\s*)?(?P<title>.*?)\s*\(real\)", re.IGNORECASE)
_TOTAL = re.compile(
    r"((weighted|course|overall|running)?total|overallgrade|(calculated|adjusted)finalgrade.*)"
    r"|.*(subtotal)?(numerator|denominator)|.*schemesymbol|endoflineindicator"
)
_NOT_POINTS = re.compile(
    "p(er|ro|or|our)[cz]ent|lett?(er|r[ae])|buchstabe|te(x|ks)t|complet|voltooi|abgeschlossen",
    re.IGNORECASE,
)
CALCULATED = "is worked out by the LMS"


@dataclass(frozen=True)
class Heading:
    text: str
    title: str  # without the LMS's decorations
    maximum: str = ""
    is_decorated: bool = False
    objection: str = ""  # why no points may be written under it


def role(text: str) -> str | None:
    return _ROLE_OF.get(heading_key(text))


def is_total(title: str) -> bool:
    return bool(_TOTAL.fullmatch(heading_key(title)))


def read_heading(text: str) -> Heading:
    line = " ".join(unicodedata.normalize("NFKC", text).split())
    if found := _BLACKBOARD.fullmatch(line):
        objection = CALCULATED if found["limit"] else ""  # "up to 100"
        if _NOT_POINTS.match(found["display"]):
            objection = objection or (
                f"shows {found['display']}, not points. In Blackboard, set its display to Score "
                "and download it again"
            )
        return Heading(text, found["title"], found["maximum"], True, objection)
    if found := _BRIGHTSPACE.fullmatch(line):
        details = found["details"] or ""
        maximum = re.search(rf"max[\s_]*points\s*:\s*({NUMBER})", details, re.IGNORECASE)
        objection = CALCULATED if re.match("<(formula|calculated)", details, re.IGNORECASE) else ""
        return Heading(text, found["title"], maximum[1] if maximum else "", True, objection)
    if found := _WITH_ID.fullmatch(line) or _MOODLE_GRADEBOOK.fullmatch(line):
        return Heading(text, found["title"], is_decorated=True)
    # "Lab 3/14" is a date.
    if (found := _WITH_MAXIMUM.fullmatch(line)) and not re.search(r"\b\d+/\d+$", line):
        return Heading(text, found["title"], found["after"] or found["before"], True)
    return Heading(text, line)
