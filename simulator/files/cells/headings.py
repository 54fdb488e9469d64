"""What headings and labels say, in the main European languages. Patterns match the text that `plain` gives."""

import re

from simulator.files.cells.cell import Cell, text_of
from simulator.population.ages import without_accents


def plain(cell: Cell) -> str:
    """In lower case and without accents, with spaces between the words of newCases and new_cases."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|[_.]", " ", without_accents(text_of(cell)[:2_000]))
    return " ".join(text.lower().split())


_NO_WORDS = "(?!)"  # a pattern that matches nothing


class Words:
    """A test for words in a cell: those of `whole` must stand alone, and those of `inside` may be part of another."""

    def __init__(self, whole: str = _NO_WORDS, inside: str = _NO_WORDS) -> None:
        self.pattern = re.compile(rf"(?<![a-z])(?:{whole})(?![a-z])|{inside}")

    def __call__(self, cell: Cell) -> bool:
        """Whether one of the words is anywhere in the cell."""
        return self.pattern.search(plain(cell)) is not None

    def are_all_of(self, cell: Cell) -> bool:
        """Whether the cell holds one of the words and nothing else."""
        return self.pattern.fullmatch(plain(cell).strip(" :*")) is not None


def any_of(*tests: Words) -> Words:
    return Words(inside="|".join(words.pattern.pattern for words in tests))


# Time
DATE = Words("time|^t$|fecha", "date|datum")
DAY = Words("days?|tag|jour|dia|giorno|dag|dzien|den|nap|paiva")
WEEK = Words(
    "wk|kw|semaine|semana|settimana|tydzien|tyden|het|vecka|uge|uke|viikko|saptamana", "week(?!ly|day)|woche(?!nt)"
)
MONTH = Words("month|monat|mois|mes|mese|maand|miesiac|mesic|honap|manad|maned|kuukausi")
YEAR = Words("yr|annee|an|ano|anno|jaar|rok|ev|ar|vuosi", "year(?!s|ly)|jahr(?!e)")
WEEK_START = Words("sdate|w/c|debut|inicio|inizio|poczatek", "start|begin|commenc|anfang")
WEEK_END = Words("edate|w/e|fin|fine|fim|einde?|koniec", "(?<![a-z])end|ending|weekend|wochenende")
ISO = Words("iso|kw|isoweek|isoyear", "kalenderwoche|meldewoche")
MMWR = Words("cdc|ilinet|ilitotal|fluview|nrevss", "mmwr")
EPI_WEEK = Words("epi", "epiweek|epidemiolog")  # MMWR weeks in the Americas, and ISO weeks elsewhere
EDITION = Words("as of|stand|issue|version|release|vintage", "update|datenstand|extract")
REPORT = Words(
    "received|entered|entry|recorded|rapport(?:e|ering)?|registro|bejelentes",
    "report|notifi|publi[sc]|regist(?:er|ra)|melde|meld[iu]ng|declar|signal|segnala|notyfik|zglosz|hlasen|rapportage",
)
ONSET = Words(
    "sintomi|sin pri|fis|debut|eerste ziektedag",
    "onset|sympt|sintoma|erkrankung|krankheitsbeginn|objaw|zachorowan|priznak|tunet|insjukn",
)
_EVENT = (
    "specimen|sampl|swab|collect|episode|event|occurrence|reference|refdat|death|died|admission|admitted|hospitali[sz]"
    "|preleve|deces|muestra|defunc|fallec|coleta|obito|prelievo|decesso|probe|sterbe|todes|aufnahme|overlijden"
)
EVENT = Words(inside=rf"(?<![a-z])(?:{_EVENT})")  # of a column of dates
BY_EVENT = Words("onsets?", rf"\bby (?:(?:date|day|week) of )?(?:{_EVENT})")  # of a column of counts

# Filters, from the widest place to the narrowest
PLACES = (
    Words("countr(?:y|ies)|nation|entity|land|staat|pays|pais|paese|stato|kraj|orszag|iso ?3c?|geo", "country"),
    Words(
        "states?|regions?|location|area|place|territory|jurisdiction|geography|bundesland|gebiet|regione|regiao"
        "|regio|ccaa|comunidad|canton|kanton|wojewodztwo|lan|fylke|reg"
    ),
    Words("provinc(?:e|ia|ie)"),
    Words(
        "county|district|city|town|municipality|borough|admin ?[0-9]|[lu]tla|(?:land)?kreis|bezirk"
        "|gemeinde|stadt|ort|departement|dep|commune|ville|municipio|comune|gemeente|powiat|okres|(?:var)?megye|kommune?"
    ),
)
LEVEL = Words("level|sumlev|geography|granularite|(?:area|region|geo|geography|location|loc) ?type(?: name)?|^type$")
SEX = Words("sex|gender|geschlecht|sexe|sexo|sesso|geslacht|plec|pohlavi|nem|kon")
SEXES = Words(
    "(?:pop ?)?(?:(?:fe)?males?|(?:wo)?men|m|f|mannlich|weiblich|manner|frauen|hommes?|femmes?|hombres|mujeres|maschi"
    "|femmine|homens|mulheres|mannen|vrouwen|mezczyzni|kobiety|ferfi|no)"
)
CODE = Words("id|uid|code[0-9]?|codice|codigo|cod|kod|fips|nuts[0-9]?|zip|ags|iso[0-9]|index|sort order")
LATITUDE = Words("lat|latitude|latitudine|latitud|breite|breitengrad|szelesseg")
LONGITUDE = Words("long?|lng|longitude|longitudine|longitud|lange|langengrad|hosszusag")
POSITION = any_of(LATITUDE, LONGITUDE)
UNIT = Words("units?|einheit|unite|unidad|unita|eenheid|scalar factor")

# Groups
AGE = Words(
    "edad|eta|idade|wiek|vek|kor|korcsoport|eletkor|ika|varsta",
    "(?<![a-z])(?:age(?!n)|alter(?!n)|leeftijd|alder|grupo etario)",
)
GROUP = Words("role|cohort|class|stratum|gruppe|groupe|grupo|gruppo|groep|grupa|csoport", "group|band")
CODED = Words("cl|cat|gr|classe?|category|tranche|faixa|fx", "gro?u?p|groep|band|clage|agecat|klass|csoport")  # ages
TYPE = Words("tp|tipo|type|typ")
RELATIVE = Words("mae|madre|mere", "mother|father|matern|gesta|mutter|contact|infector")
TOTAL = Words(
    r"(?:grand |row |column |pop ?|population )?(?:totals?|sum)(?: ?\(.*\)| population|,? all ages)?"
    r"|all(?: ages?(?: groups)?| groups| persons| people| sexes)?|both(?: sexes)?|overall|osszesen|egyutt|insgesamt"
    r"|gesamt|summe|alle(?: altersgruppen)?|totaal|totale|totalt|ensemble|tous(?: ages)?|todas las edades|todos"
    r"|ambos sexos|razem|ogołem|celkem|toplam|всего|итого|合計|総数|合计|总计"
)
WHOLE_AREA = Words("world|global|national|nationwide|bundesweit|total .*|all .*|.* total")
UNKNOWN = Words(
    "(?:age )?(?:unknown|unk|missing|not (?:stated|known|specified))(?: age)?|unbekannt|inconnu|desconocid[oa]|nc"
    "|non noto|onbekend|nieznany|ismeretlen"
)
OPEN_ENDED = Words("open.ended.*|y open")

# Values
COUNT = Words(
    "counts?|values?|n|num|number|total|anzahl|zahl|wert|nombre|nb|valeur|numero|valor|valore|aantal|liczba|pocet|antal"
)
POPULATION = Words(
    "pop|persons|people|einwohner|bevolkerung|poblacion|popolazione|populacao|bevolking|ludnosc|nepesseg", "population"
)
PER = Words(
    "rates?|ratio|pct|share|proportion|density|taux|tx (?:incid|pos)[a-z]*|tasa|tasso|taxa|anteil|inz|inc100|positivity"
    "|100 ?k|(?:per|pour|por|pro|je|na|op|ogni|cada) (?:10+ ?(?:00|mil)[a-z0-9]*|1 000|1 ?m|mill?i?on[a-z]*)"
    "|per (?:[0-9]+(?![0-9]| ?-?(?:h|d|w))|thousand|hundred|capita)",
    "%|per ?cent|inzidenz|/ ?10+[ ,']?00|(?:consultation|notification|incidence|[sa]ri|ili)rate",
)
AVERAGE = Words(
    "[ms]?ma ?(?:7|14)|7 ?dma|moyenne|liss[a-z]+|promedio|media (?:mo[bv][a-z]+)|gemiddelde?|srednia|prumer|atlag",
    "average|avg|smooth|mittelwert|durchschnitt|geglattet|suavizad",
)
RATE = any_of(PER, AVERAGE, Words("mean|median"))
ROLLING = Words("moving|movil|movel|mozgo", "rolling|gleitend|glissant|voortschrijdend|kroczac|klouzav")
WEEKLY = Words("per week|pro woche|par semaine|heti", "weekly|wochentlich|hebdo|semanal|settimanal|wekelijks|tygodniow")
_SPELLED = {"seven": 7, "sieben": 7, "sept": 7, "siete": 7, "sette": 7, "sete": 7, "zeven": 7, "fourteen": 14}
# The days in "7-day", "14d" or "avg7", but not in "COVID-19 day", "0-14 days" or "within 28 days".
_WINDOW = re.compile(
    rf"(?<![\d<>])(?<!\d-)(?<!within )(?!19)(?:([2-9]|[1-3]\d|{'|'.join(_SPELLED)})[ -]?"
    r"(?:day|tage|jour|dias|giorni|dagen|dni|napos)|(7|14|28)[ -]?(?:d|t|j|gg)(?![a-z]))"
    r"|(?:(?:sum|cum|\bma|avg|mean) ?|cases|deaths)(7|14)(?![\d+-]| \d| ?(?:y|to))"
)
_DEATH_WITHIN_DAYS = 28
CUMULATIVE = Words(inside="(?<![a-z])(?:cum(?![bn])|kumul|accum|acumul|skumul)|to.date|running")
PERIODIC = Words("diarios?|quotidiens?", "(?<![a-z])(?:daily|weekly|inciden|taglich|wochentlich|giornalier)")
NEW = Words(
    "new(?:ly)?|neue?|nouveaux|nouvelles?|nuev[oa]s|nuov[ie]|nov[oa]s|nieuwe?|nowe|uj", "^new(?:case|death)|^neuinf"
)
HOSPITALISED = Words(inside="(?<!non.)(?<!not )(?:hospitali[sz]|ospedalizz)")
_IMPORTED = (
    "import(?:s|ed|ations?|e|ee?s|iert[a-z]*|ad[oa]s?|at[aeio]|owane)?|geimporteerd|travel(?:.related|.associated)?"
)
IMPORTED = Words(rf"(?<!non.)(?<!not )(?<!no )(?<!nicht )(?:{_IMPORTED})")
LOCAL = Words("non.?imported|not imported|locaux|community", "(?<![a-z])lo[ck]al|auto[ck]h?th?on|indigen|domestic")
ALL = Words("all|alle|tous|todos|overall", "total|totaal|gesamt")
YES = Words("yes|y|true|t|1|1 0|ja|oui|si|sim|tak|igen")
STATE_OF_ILLNESS = Words("current|severe|serious|critical|graves?|gravi|uci|uti", "intensiv|isolat|aislam|ventilat")
_ACTIVE = Words("active|aktive?|actifs|activos|ativos|attivi|attualmente|currently")
_SURELY_CASES = Words(inside="cases?|infections?")
_NAMED = {
    "cases": Words(
        "fall|falle|faelle|cas|casos?|casi|nuovi positivi|gevallen|przypadki|zakazenia|pripady|esetek|esetszam",
        "cases?|infections?|incidence|positives?|confirmed|onsets?|fallzahl|infektion|erkrankungen",
    ),
    "admissions": Words(
        "ingresos|ingressi|nuovi ricoveri|incid (?:hosp|rea)|przyjecia",
        r"admissions?|admitted|\bnew(?:ly)? (?:\w+ )?hospitali[sz]|\bnouvelles hospitali|aufnahmen|opnames?",
    ),
    "deaths": Words(
        "deces|dc|muertes|muertos|fallecidos|defunciones|decessi|deceduti|morti|obitos|mortes|zgony|umrti|doda|dode",
        "deaths?|dead|died|deceased|fatalities|todesf|sterbef|storben|overleden|sterfgeval|elhunyt|halaloz",
    ),
    "occupancy": Words(
        "beds?|icu|betten|lits|camas|ricoverati", "occup[a-z]*|in.hospital|patients|prevalence|belegung"
    ),
}
QUANTITY = any_of(*_NAMED.values())
_UNITS = {
    "percent": r"%|per ?cent|pct|prozent|pourcent|porcent|^pc$",
    "shares": r"share|proportion|fraction",
    "thousands": r"thousands|\(thousand|^thousand|^ths|(?<![\d,.])(?:'000|000s|1,?000s)|\(1?,?000\)|in 1[ ,.]?000\b"
    r"|tausend|milliers|\b(?:en miles|migliaia|milhares)\b",
    "millions": r"millions|\(million|millionen|millones",
    "people": r"count(?!r|y)|people|persons|number|size",
}
_ROUNDED_TO = re.compile(r"(?:rounded to|nearest)(?: the| nearest| whole)* \w+")  # a precision, and no unit


def quantities_in(cell: Cell) -> list[str]:
    """Those of `choices.QUANTITIES` that a heading may mean."""
    quantities = [name for name, words in _NAMED.items() if words(cell)]
    if {"admissions", "deaths"} & set(quantities) and not _SURELY_CASES(cell):  # confirmed deaths
        quantities = [name for name in quantities if name != "cases"]
    if "admissions" in quantities and "occup" not in plain(cell):  # ICU admissions
        quantities = [name for name in quantities if name != "occupancy"]
    if quantities == ["cases"] and (HOSPITALISED(cell) or _ACTIVE(cell)):  # new on the day, or present on it
        flow = "admissions" if HOSPITALISED(cell) else "cases"
        is_surely_new = NEW(cell) or "hospitalisierung" in plain(cell)
        return [flow] if is_surely_new else [flow, "occupancy"]
    return quantities


def says_cumulative(heading: str) -> bool | None:
    """True for running totals, False for new counts, and None if the heading does not say, as "New York" does not."""
    if CUMULATIVE(heading):
        return None if window_in(heading) else True
    if PERIODIC(heading):
        return False
    other_words = COUNT.pattern.sub("", NEW.pattern.sub("", plain(heading)))
    if NEW(heading) and (QUANTITY(heading) or not re.search("[a-z]", other_words)):
        return False
    return None


def window_in(heading: Cell) -> int | None:
    """The days that each value covers. "Deaths 28 days" are those within 28 days of a test, so that is no window."""
    text = plain(heading)
    if re.search("bi-?weekly|fortnight|(?<![0-9])(?:2|two)[ -]?w(?:ee)?k", text):
        return 14
    for match in _WINDOW.finditer(text):
        number = match[1] or match[2] or match[3]
        days = _SPELLED.get(number) or int(number)
        if days < _DEATH_WITHIN_DAYS or re.search("last|past|letzte", text) or not _NAMED["deaths"](text):
            return days
    return None


def is_derived(heading: Cell) -> bool:
    """Whether the heading speaks of a rate, a mean or a rolling sum, and not of plain counts."""
    return RATE(heading) or ROLLING(heading) or window_in(heading) is not None


def unit_in(heading: str, titles: str = "") -> str | None:
    """The key of `choices.UNITS` that a heading names. A title counts only for thousands and millions."""
    heading = _ROUNDED_TO.sub("", heading.lower())
    titles = _ROUNDED_TO.sub("", titles.lower())
    for unit, words in _UNITS.items():
        if re.search(words, heading):
            return unit
        if unit in ("thousands", "millions") and re.search(words, titles):
            return unit
    return None


def place_rank(heading: Cell) -> int | None:
    """0 for countries, and more for narrower places. Of "Province/State", the first word counts."""
    text = plain(heading)
    if "contact" in text:  # "contact location" is a setting
        return None
    matches = [words.pattern.search(text) for words in PLACES]
    starts_and_ranks = [(match.start(), rank) for rank, match in enumerate(matches) if match]
    return min(starts_and_ranks)[1] if starts_and_ranks else None


def is_place(heading: Cell) -> bool:
    return place_rank(heading) is not None
