"""Reading a person's words for a milestone or a drug. They never make an alarm or a proposal."""

from __future__ import annotations

import re
import unicodedata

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

DRUG_NAMES = frozenset(
    {"propofol", "thiopental", "thiopentone", "etomidate", "ketamine", "esketamine", "midazolam"}
    | {"remimazolam", "dexmedetomidine", "clonidine", "nitrous oxide", "xenon"}
    | {"sevoflurane", "desflurane", "isoflurane", "halothane"}
    | {"fentanyl", "alfentanil", "sufentanil", "remifentanil", "morphine", "hydromorphone"}
    | {"oxycodone", "pethidine", "rocuronium", "vecuronium", "atracurium", "cisatracurium"}
    | {"mivacurium", "pancuronium", "suxamethonium", "succinylcholine", "sugammadex"}
    | {"neostigmine", "ephedrine", "phenylephrine", "metaraminol", "noradrenaline"}
    | {"norepinephrine", "adrenaline", "epinephrine", "vasopressin", "atropine"}
    | {"glycopyrrolate", "lidocaine", "ondansetron", "dexamethasone"}
    | {"paracetamol", "acetaminophen", "cefazolin", "cefuroxime", "heparin", "magnesium"}
)
_DRUG = re.compile(rf"\b(?:{'|'.join(sorted(DRUG_NAMES))})\b")
_DOSE = re.compile(
    r"(?<![\d.,])(?P<amount>\d{1,3}(?:,\d{3})+(?!\d)|\d{1,9}(?:[.,]\d{1,6})?|\.\d{1,6}) ?"
    r"(?P<unit>(?:mg|mcg|[uμ]g|micrograms?|ng|g|ml|iu|units?|mmol|mac|(?:vol ?)?%)"
    r"(?: ?/ ?(?:kg|min|hr|h|ml))*)(?![\w/])"
)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(?:,\d{3})+")
_MICROGRAMS = re.compile(r"^(?:mcg|[uμ]g|micrograms?)")
#: Blood loss and saturation are given in ml and %, so only these units make a drug of any word.
_ONLY_OF_DRUGS = re.compile(r"mg|µg|ng")
_SHORT_NAMES = {"sevo": "sevoflurane", "remi": "remifentanil", "sux": "suxamethonium"}
_SHORT_NAME = re.compile(rf"\b(?:{'|'.join(_SHORT_NAMES)})\b")
_STOPPED = re.compile(r"\b(?:off|stop\w*|discontinued)\b")
_ROUTE = re.compile(r"\b(?:iv|i v|im|po|bolus|given|infusion|tci|target|of|at)\b")


def read_meaning(text: str) -> Milestone | Drug | None:
    """The milestone or drug that the words plainly tell of; None leaves them a note."""
    if len(text) > _MOST_LETTERS or "?" in text:
        return None
    text = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    text = _SHORT_NAME.sub(lambda found: _SHORT_NAMES[found[0]], text)
    words = _words(text)
    if _NOT_NOW.search(words) or words.startswith("alarm"):
        return None
    drug, found = _drug(text, words), _MILESTONE.search(words)
    if found and not _ABOUT_ANOTHER.search(words) and not (drug and found.start()):
        return Milestone(str(found.lastgroup))
    return drug


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W\d_]+", text))


def _drug(text: str, words: str) -> Drug | None:
    known, doses = set(_DRUG.findall(words)), [*_DOSE.finditer(text)]
    if len(known) > 1:
        return None
    # In "propofol 1 % 20 ml" the first figure is the strength.
    doses = [each for each in doses if each["unit"] != "%"] or doses
    if len(doses) != 1:
        if not known:
            return None
        stopped = _STOPPED.search(words)
        return Drug(known.pop(), 0.0, "", Delivery.RATE) if stopped else Drug(known.pop())
    (dose,) = doses
    unit = re.sub(r"/hr$", "/h", _MICROGRAMS.sub("µg", dose["unit"].replace(" ", "")))
    if not known:
        rest = _ROUTE.sub("", _words(text[: dose.start()] + " " + text[dose.end() :])).split()
        if not (_ONLY_OF_DRUGS.match(unit) and 1 <= len(rest) <= 2):
            return None
        known = {" ".join(rest)}
    amount = dose["amount"]
    amount = amount.replace(",", "" if _THOUSANDS.fullmatch(amount) else ".")
    if unit.endswith(("/min", "/h")):
        return Drug(known.pop(), float(amount), unit, Delivery.RATE)
    if unit.endswith(("/ml", "%", "mac")):
        return Drug(known.pop(), float(amount), unit.replace("mac", "MAC"), Delivery.TARGET)
    return Drug(known.pop(), float(amount), unit)
