"""Words that people use in titles, in the languages that are commonest in spreadsheets.

They only ever add to what the values show. Latin letters are listed without their accents.
"""

import re
import unicodedata

_NAMES = (
    "name names firstname lastname surname forename fullname username nickname vorname nachname "
    "namen nombre nombres apellido apellidos nom noms prenom nome nomes cognome sobrenome naam "
    "voornaam achternaam navn namn nimi imie nazwisko jmeno prijmeni nev isim adi soyad soyadi "
    "nama имя фамилия фио όνομα 姓名 名字 名前 氏名 이름 성명 الاسم שם नाम ชื่อ"
)
_PEOPLE = (
    "student students pupil pupils participant participants person people member members player "
    "players patient patients employee employees staff attendee attendees guest guests subject "
    "respondent candidate children teilnehmer schuler schulerin alumno alumnos alumna estudiante "
    "estudiantes participante participantes eleve eleves etudiant aluno alunos studente leerling "
    "uczen ученик студент 学生"
)
_ATTRIBUTES = (
    "id ids email mail address phone sex gender group class team site school city country region "
    "state language category type kind label status role department friend friends partner word "
    "words item items sample title description comment comments notes colour color species "
    "condition task job file code geschlecht klasse gruppe sexo genero grupo clase curso correo "
    "sexe groupe classe likes dislikes avoid feuds partners choice choices preference preferences "
    "skill skills topic company organisation organization nationality"
)
_TITLE_WORDS = frozenset(f"{_NAMES} {_PEOPLE} {_ATTRIBUTES}".split())
_QUALIFIERS = frozenset({
    "first", "last", "full", "given", "family", "your", "the", "of", "and", "list", "e", "s",
    "de", "del", "y", "et", "und", "i", "completo", "complet",
})  # fmt: skip
_PARTS_OF_A_NAME = frozenset({"first", "last", "given", "family"})  # titles even by themselves


def words(title: str) -> str:
    """A title in small letters, with spaces between its words and no accents on Latin letters."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).lower()
    if not spaced.isascii():
        bare = re.sub(r"(?<=[a-z])[\u0300-\u036f]+", "", unicodedata.normalize("NFKD", spaced))
        spaced = unicodedata.normalize("NFC", bare).replace("ı", "i").lower()
    return " ".join(re.findall(r"(?:[^\W_]|[\u0900-\u0e7f])+", spaced))


def title_words(cell: str) -> frozenset[str]:
    return _TITLE_WORDS.intersection(words(cell).split())


def is_title(cell: str) -> bool:
    """Whether a cell has nothing but such words, as "Full name" has."""
    own = set(words(cell).split()) - _QUALIFIERS
    return own <= _TITLE_WORDS if own else words(cell) in _PARTS_OF_A_NAME
