"""Reading a person's words for a milestone or a drug. They never make an alarm or a proposal."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

from depthscope.processing.events.drug_classes import CLASS_OF, USUAL_NAME, USUAL_NAME_WITH_DOSE
from depthscope.processing.events.meaning import Delivery, Drug, Milestone

_MOST_LETTERS = 200
_SURGERY = r"(?:surgery|surgical|operation|op|procedure)"
_END = r"(?:end(?:s|ed)?|finish(?:ed)?|complete[d]?|over|done|stop(?:ped)?)"
_START = r"(?:start(?:s|ed)?|beg[iau]ns?|beginning)"
_AIRWAY = r"(?:lma|laryngeal mask|i ?gel|ett|(?:endo)?tracheal tube)"
_MILESTONES = {
    Milestone.EXTUBATION: rf"extubat(?:ion|ed|e)|{_AIRWAY} (?:out|removed|removal)",
    Milestone.INTUBATION: (
        rf"(?:re)?intubat(?:ion|ed|e)|{_AIRWAY} (?:in$|inserted|insertion|placed)"
    ),
    Milestone.INCISION: (
        rf"incision|knife to skin|sternotomy|{_START} (?:of )?(?:the )?{_SURGERY}"
        rf"|{_SURGERY} ?{_START}"
    ),
    Milestone.END_OF_SURGERY: (
        rf"{_END} (?:of )?(?:the )?{_SURGERY}|{_SURGERY} ?{_END}|last (?:stitch|suture)"
    ),
    Milestone.LOSS_OF_CONSCIOUSNESS: r"loss of (?:consciousness|responsiveness)|^loc$",
    Milestone.WAKING: r"^waking(?: up)?$|(?:return|recovery) of consciousness|^roc$",
    Milestone.INDUCTION: r"induction",
}
_MILESTONE = re.compile("|".join(rf"\b(?P<{m}>{words})\b" for m, words in _MILESTONES.items()))
#: Words which tell that the thing did not happen, or not at this moment.
_NOT_NOW = re.compile(
    r"\b(?:no|not|non|never|without|fail\w*|unsuccessful|unable|cannot|can t|attempt\w*|abort\w*"
    r"|abandon\w*|cancel\w*|delay\w*|postpon\w*|plan\w*|prepar\w*|ready|await\w*|waiting|before"
    r"|prior|pre|post|after|since|until|consider\w*|allerg\w*|avoid\w*|with?held|refus\w*|drawn"
    r"|will|soon|about to|going to|due|expect\w*|schedul\w*|booked|nearly|almost|if)\b"
)
#: A milestone needs more: it must be what the words are about, and have gone right.
_ABOUT_ANOTHER = re.compile(
    r"\b(?:for|during|at(?!$)|in min\w*|end of induction|self|unplanned|tray|awake"
    r"|o?esophageal|accidental|clos\w*|dress\w*|site|infiltrat\w*|mark\w*|room|alarm|proposed)\b"
)

_DRUG = re.compile(rf"\b(?:{'|'.join(sorted(CLASS_OF))})\b")
_DOSE = re.compile(
    r"(?<![\d.,])(?P<amount>\d{1,3}(?:,\d{3})+(?!\d)|\d{1,9}(?:[.,]\d{1,6})?|\.\d{1,6}) ?"
    r"(?P<unit>(?:mg|mcg|[uμ]g|micrograms?|ng|g|ml|iu|units?|mmol|mac|(?:vol ?)?%)"
    r"(?: ?/ ?(?:kg|min|hr|h|ml))*)(?![\w/])"
)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(?:,\d{3})+")
_MICROGRAMS = re.compile(r"^(?:mcg|[uμ]g|micrograms?)")
#: Blood loss and saturation are given in ml and %, so only these units make a drug of any word.
_ONLY_OF_DRUGS = re.compile(r"mg|µg|ng")
_OTHER_NAME = re.compile(
    rf"\b(?:(?:{'|'.join(USUAL_NAME)})\b|(?:{'|'.join(USUAL_NAME_WITH_DOSE)})(?= ?[\d.]+(?![\d:])))"
)
_CLAUSE_END = re.compile(r"[;+]|[,.](?!\d)|\b(?:and|but|then)\b")
_STOPPED = re.compile(r"\b(?:off|stop\w*|discontinued)\b")
_ROUTE = re.compile(r"\b(?:iv|i v|im|po|bolus|given|infusion|tci|target|of|at)\b")


def read_meaning(text: str) -> Milestone | Drug | None:
    """The milestone or drug that the words plainly tell of; None leaves them a note."""
    if len(text) > _MOST_LETTERS or "?" in text:
        return None
    text = _plain(text)
    words = _words(text)
    if _NOT_NOW.search(words) or words.startswith("alarm"):
        return None
    drug, found = _drug(text, words), _MILESTONE.search(words)
    if found and not _ABOUT_ANOTHER.search(words) and not (drug and found.start()):
        return Milestone(str(found.lastgroup))
    return drug


@lru_cache(maxsize=4096)
def drugs_given(text: str) -> tuple[Drug, ...]:
    """Every usual drug that the words may tell of as given, where a miss is the graver error."""
    drugs: list[Drug] = []
    for clause in _CLAUSE_END.split(_plain(text[: 10 * _MOST_LETTERS])):
        words = _words(clause)
        if not _NOT_NOW.search(words) or _DOSE.search(clause):
            one = _drug(clause, words)
            drugs += [one] if one else map(Drug, _DRUG.findall(words))
    return tuple(drugs)


def dose_in(name: str, text: str) -> Drug:
    """The drug of that name, with the dose that the words give."""
    text = _plain(text)
    return _dosed(name, _doses(text), _words(text))


def is_denied(text: str) -> bool:
    """Whether the words ask, or tell that the thing did not happen at this moment."""
    return "?" in text or bool(_NOT_NOW.search(_words(_plain(text))))


def delivery_of(unit: str) -> Delivery:
    if unit.lower().endswith(("/min", "/h")):
        return Delivery.RATE
    return Delivery.TARGET if unit.lower().endswith(("/ml", "%", "mac")) else Delivery.BOLUS


def _plain(text: str) -> str:
    text = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    return _OTHER_NAME.sub(lambda found: (USUAL_NAME | USUAL_NAME_WITH_DOSE)[found[0]], text)


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W\d_]+", text))


def _doses(text: str) -> list[re.Match[str]]:
    """In "propofol 1 % 20 ml" the first figure is the strength."""
    doses = [*_DOSE.finditer(text)]
    return [each for each in doses if each["unit"] != "%"] or doses


def _drug(text: str, words: str) -> Drug | None:
    known, doses = set(_DRUG.findall(words)), _doses(text)
    if len(known) == 1:
        return _dosed(known.pop(), doses, words)
    if known or len(doses) != 1:
        return None
    rest = _ROUTE.sub("", _words(text[: doses[0].start()] + " " + text[doses[0].end() :])).split()
    drug = _dosed(" ".join(rest), doses, words)
    return drug if _ONLY_OF_DRUGS.match(drug.unit) and 1 <= len(rest) <= 2 else None


def _dosed(name: str, doses: list[re.Match[str]], words: str) -> Drug:
    if len(doses) != 1:
        if _STOPPED.search(words):
            return Drug(name, 0.0, "", Delivery.RATE)
        return Drug(name, delivery=Delivery.RATE if "infusion" in words else Delivery.BOLUS)
    amount, unit = doses[0].group("amount", "unit")
    amount = amount.replace(",", "" if _THOUSANDS.fullmatch(amount) else ".")
    unit = re.sub(r"/hr$", "/h", _MICROGRAMS.sub("µg", unit.replace(" ", "")))
    return Drug(name, float(amount), unit.replace("mac", "MAC"), delivery_of(unit))
