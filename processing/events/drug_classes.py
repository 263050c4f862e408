"""The class of each usual drug, and the other names that it goes by."""

from __future__ import annotations

from depthscope.processing.events.meaning import Drug, DrugClass

_MEMBERS = {
    DrugClass.HYPNOTIC: "propofol, thiopental, thiopentone, etomidate, ketamine, esketamine, "
    "midazolam, remimazolam, dexmedetomidine",
    DrugClass.VOLATILE: "sevoflurane, desflurane, isoflurane, halothane, nitrous oxide, xenon",
    DrugClass.OPIOID: "fentanyl, alfentanil, sufentanil, remifentanil, morphine, hydromorphone, "
    "oxycodone, pethidine",
    DrugClass.RELAXANT: "rocuronium, vecuronium, atracurium, cisatracurium, mivacurium, "
    "pancuronium, suxamethonium, succinylcholine",
    DrugClass.REVERSAL: "sugammadex, neostigmine",
    DrugClass.VASOPRESSOR: "ephedrine, phenylephrine, metaraminol, noradrenaline, norepinephrine, "
    "adrenaline, epinephrine, vasopressin",
    DrugClass.OTHER: "clonidine, atropine, glycopyrrolate, lidocaine, ondansetron, dexamethasone, "
    "paracetamol, acetaminophen, cefazolin, cefuroxime, heparin, magnesium",
}
CLASS_OF = {name: each for each, names in _MEMBERS.items() for name in names.split(", ")}

_OTHER_NAMES = {
    "sevoflurane": "sevo",
    "remifentanil": "remi",
    "suxamethonium": "sux, scoline, anectine",
    "rocuronium": "esmeron, zemuron",
    "vecuronium": "norcuron",
    "atracurium": "tracrium",
    "cisatracurium": "nimbex",
    "mivacurium": "mivacron",
    "sugammadex": "bridion",
    "ketamine": "ketalar, ketamin",
    "esketamine": "ketanest",
    "dexmedetomidine": "precedex, dexdor, dexmed, dexmedetomidin",
}
USUAL_NAME = {other: name for name, others in _OTHER_NAMES.items() for other in others.split(", ")}
#: These are drugs only before a dose: "ROC" alone is the return of consciousness.
USUAL_NAME_WITH_DOSE = {"roc": "rocuronium", "vec": "vecuronium", "ket": "ketamine"}


def class_of(drug: Drug) -> DrugClass:
    """The class that it was marked with, or else the one that its name tells."""
    return drug.drug_class or CLASS_OF.get(drug.name, DrugClass.OTHER)
