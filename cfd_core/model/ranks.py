"""The rank of a job title in English, German, French, Dutch, Spanish, Italian or Scandinavian.

A title is a post and what it is of: "Assistant to the President" is an assistant. The patterns are matched
against "assistant : the president", in small letters without accents, and must begin before the colon.
"""

from __future__ import annotations

import re
import unicodedata
from enum import IntEnum
from functools import lru_cache


class Rank(IntEnum):
    """The highest comes first. Universities, companies and public offices share one scale."""

    PRESIDENT = 0
    CHIEF = 1
    """A chief officer or a dean."""
    VICE_PRESIDENT = 2
    """Also the chair of a department."""
    HEAD = 3
    """A professor or a director."""
    DEPUTY = 4
    """Also an associate professor."""
    JUNIOR_HEAD = 5
    """An assistant professor or an assistant director. This is the last rank that sits alone."""
    MANAGER = 6
    """Also a team lead or a senior lecturer."""
    SENIOR = 7
    """Also a lecturer."""
    POSTDOC = 8
    STAFF = 9
    STUDENT = 10
    """A student assistant, an intern or an apprentice. A doctoral student is staff."""


class Post(IntEnum):
    """A kind of person for whom a room can be meant. The narrower kinds come first."""

    CHAIR = 0
    """Also a dean, a director or a president."""
    RECEPTIONIST = 1
    SECRETARY = 2
    HEAD = 3
    """Whoever sits alone by role."""
    GUEST = 4
    POSTDOC = 5
    STUDENT = 6
    """Also a doctoral student."""
    STAFF = 7

    @property
    def broad(self) -> Post:
        """A chair is a head too, and a receptionist or a secretary is staff."""
        return Post.HEAD if self == Post.CHAIR else Post.STAFF if self < Post.HEAD else self


_OF = re.compile(
    r" (?:of|to|for|in|at|with|de[rsl]?|fur|im|am|an|beim?|du?|aupres|au|van|voor|bij|en|di|dell?[ao]?|al) "
)
_SECRETARY = (
    r"\w*se[ckg]ret(?:ar(?!iats?(?:led|chef))|air|ær|erare)\w*"
    r"|[pe]a|vorzimmer\w*|assistenz|(?:ayudante|attachee?) : direc\w+"
    r"|assist\w+ : .*(?:dire[ckt]|pr[ea]sident|leit|geschafts|vorstand|dean|head|chair|prof|c\wo\b)\w*"
    r"|(?:team|office|personal|executive|management|administrative|directie|vorstands|s) ?assist\w*"
)
_GUEST = (
    r"visit(?:ing|ante)|guest|gast(?!ro)\w*|emerit\w*|honorar\w*|retired|invit[ea]\w*|a contratto"
    r"|adjunct(?! dire| hoofd)|profesora? asociad[oa]"
)
_POSTDOC = r"post ?do[ck]\w*|pdra|assegnista"
_TITLES = (
    # The first that fits counts, so "Secretary General" stands before "Secretary".
    (
        Rank.CHIEF,
        r"(?:permanent|general|company|under) ?secretary|se[cg]ret\w+ (?:general\w*|comunale|: e?sta[td][eo])"
        r"|(?:staats|general|gemeente)se[ck]retar(?:in|is)?|(?:town|city|county) clerk"
        r"|mitglied : (?:geschafts|vorstand|prasidium)\w*",
    ),
    (
        Rank.STUDENT,
        r"(?:student|undergraduate|graduate) (?:assist[ae]nt|worker)|\w*studentin|studentische\w*|werkstudent"
        r"|(?<!phd )(?<!phil )(?<!doctoral )(?<!graduate )(?<!research )student(?= :)|stud"
        r"|(?:undergraduate|intern)(?= :)"
        r"|trainee|apprenti(?:ce|e)?|hiwi|[sw]h[kb]|hilfskraft|azubi|auszubildende\w*|\w*praktikant\w*"
        r"|(?:master|bachelor|diplom)and(?:in)?|volontar(?:in)?|stagiaire?|alternante?|afstudeerder"
        r"|es?tudiante?|becari[oa]|tirocinante|stagista|apprendista|laureand[oa]|borsista"
        r"|studenter\w+|studentassistent|amanuens|elev",
    ),
    (Rank.POSTDOC, _POSTDOC),
    (
        Rank.STAFF,
        rf"{_GUEST}|{_SECRETARY}|ph ?d(?! \w+ (?:director|manager))|assistant(?= :)"
        r"|(?:office|account|case|community|media) manager|art director|\w*begleit\w+|product owner"
        r"|^(?!senior)(?:\w+ )?\w*(?:arbeiter|referent|assistent|doktorand|medewerker|fahrer)(?:in)?(?= \w)",
    ),
    (
        Rank.MANAGER,
        r"senior (?:\w+ )?(?:lecturer|fellow)|ober(?:ingenieur|assistent|arzt)\w*|\w*oberrat(?:in)?"
        r"|(?:team|proje[ck]t|labor|werkstatt|sachgebiets|bau) ?lei[td](?:er(?:in)?|ung)|teamcoordinator"
        r"|\w*lektor|f[øo]rsteamanuensis|(?:team|proje[ck]t|prosjekt)led(?:er|are)"
        r"|(?:chef|cheffe|jef[ea]) : (?:equip[eo]|projets?|proyectos?|seccion|negociado)",
    ),
    (Rank.SENIOR, r"profesora? (?:ayudante|contratad[oa])|pro(?:ject|duct) manager"),
    (
        Rank.VICE_PRESIDENT,
        r"[sea]?v ?p|(?:vi[cz]er?|pro|con)(?:re[ckt]t|pr[ea]sid)\w+|pro vice chancellor|vice provost"
        r"|senior director|prof(?:essor)? (?:and |: )?(?:department |dept )?(?:chair|head)"
        r"|chair (?:and |: )?(?:assoc\w* )?prof\w*"
        r"|(?:department|dept) (?:chair|head)|(?:chair|head) : (?:the )?(?:department|school)"
        r"|(?:bereichs|hauptabteilungs)leit\w+|institutt?leder|prefekt",
    ),
    (
        Rank.PRESIDENT,
        r"\w*pr[ea]sident(?:in|e|a)?|ceo|pdg|dgs?|chief executive|chancellor"
        r"|re[ckt]t(?:or(?:[ae]|in)?|eur|rice)"
        r"|chair(?:man|woman)|(?:managing|executive) (?:director|partner)|city manager|mayor|commissioner"
        r"|^owner|\w*geschafts(?:fuhr|leit)\w+|vorstand(?:in|s(?:vorsitz\w+|mitglied))?|inhaber(?:in)?"
        r"|(?:ober)?burger?me[ie]ster(?:in)?|landrat(?:in)?|dire[ct]t\w+ general\w*|gerante?|prefete?|maire"
        r"|algemeen directeur|voorzitter|bestuurder|alcalde(?:sa)?|sindac[oa]"
        r"|(?:consejer[oa]|amministrat\w+) delega[dt][oa]",
    ),
    (
        Rank.CHIEF,
        r"c[fimot]o|chro|ciso|chief (?:(?:\w+ ){1,3}officer|: staff|scientist|economist)|(?:co)?founder"
        r"|provost|dean|(?:pro|studien|vice)?de[ck]aa?n(?:in|[oa])?|doyen(?:ne)?|kanzler(?:in)?|beigeordneter?"
        r"|wethouder|assessore|concejala?|preside|lid : bestuur|lid raad : bestuur",
    ),
    (
        Rank.HEAD,
        r"\w*prof(?:ess?or(?:in|a|e|essa|ial)?|esseure?|essur)|prof|w[123]|c[34]|reader"
        r"|lehrstuhlinhaber\w*|principal investigator"
        r"|hoogleraar|uhd|hoofddocent|catedratic[oa]|^(?:pr|pu|dr[12]|pi|partner)(?= :)"
        r"|group (?:leader|head)|\w*dire[ckt]t(?:or(?:in|a|e)?|eur|rice)|(?:head|chair|chief|dir)(?= :)"
        r"|general (?:counsel|manager)|(?:university|academic) registrar|treasurer|\w*leit(?:er(?:in)?|ung)"
        r"|(?:prokurist|dezernent|kammerer|chefarzt)(?:in)?|chef(?:fe)?(?= : \w)|drh|daf|dsi|\w*hoofd"
        r"|ministerialrat(?:in)?|pu ph|lector|jef[ea]|interventora?|dirigente"
        r"|(?:kontor|a[fv]deln?ings|sekretariats|administrations)(?:chef|sjef)",
    ),
    (
        Rank.MANAGER,
        r"\w*manager(?:in)?|mgr|supervisora?|lead(?:er)?|principal|responsabi?le|\w*lei?der|gerente"
        r"|encargad[oa]|capo\w*|(?:financial|corporate) controller|comptroller"
        r"|(?:college|faculty|school|department(?:al)?|business) administrator",
    ),
    (
        Rank.SENIOR,
        r"senior\w*|sr|snr|lecturer|research fellow|staff scientist|\w*do[cz]ent(?:in)?|akad\w* rat(?:in)?"
        r"|mcf|ud|maitr\w+ : conferences?|(?:chargee?|ingenieure?) : recherche|ricercat\w+|controller(?:in)?"
        r"|\w*ad[ij]unkt",
    ),
    (Rank.POSTDOC, r"^(?:researcher|research scientist)(?= :)"),
)
_STAFF = (
    r"\w*(?:assist|admin|amminis|engineer|ingen|ingegn|te[ck]h?ni|anal[yi]s|consul|advis|berat|research"
    r"|scientist|develop|entwickl|design|spe[cz]iali|co?ordina|account|buchhalt|compta|conta[bd]|clerk|officer"
    r"|associate|re[cz]ep[tc]|mitarbeit|medewerk|bearbeit|referent|do[ckt]tora|promov|gestion|auxiliar|impiegat"
    r"|fun[cz]ionari|investigador|chercheu|onderzoek|charge|staff|student|fellow|teach|instruct|agent|librar"
    r"|representative|informati|beauftragt|counsel|attorney|legal|editor|programm|architect|tutor|apprais"
    r"|verwalt|angestellt|business partner|support|buyer|recruit|audit|purchas|payroll|help ?desk)\w*"
    r"|dra(?:ugh|f)t(?:er|s(?:wo)?man|sperson)|\w*zeichner(?:in)?|konstrukteur(?:in)?|surveyor"
    r"|dr|[tr]a|gsr|\w*fuldmægtig|\w*konsulent|\w*handlaggare|stipendiat"
)
"""These say nothing of rank, but tell an ordinary post from a title that is not understood."""
_DEPUTY = (
    r"assoc\w*|deputy|vi[cz]e(?! chancellor)\w*|stellv\w*|stv|apl|reader|uhd|hoofddocent|titular"
    r"|adjoint\w*|adjunt[oa]|adjunct|plaatsvervangend|plv|sous|sub\w*dire\w+|prodekan\w*"
)
_JUNIOR = r"assistant|asst|junior\w*"
_OFFICE = r"(?:s|en)?(?:bue?ro|zimmer|kamer)\b|\b(?:s )?(?:offices?|bureau|despacho|ufficio)\b"
_CHAIR = r"chair|head|chief|chef(?:fe)?|\w*dire[ckt]t(?:or(?:in|a|e)?|eur|rice)|\w*leit(?:er(?:in)?|ung)"
_OF_GROUP = (
    r"(?:group|area|program(?:me)?) (?:head|director)"
    r"|head (?:of |: )(?:the )?(?:group|area|administration|secretariat)"
)
_RECEPTION = r"re[cz]ep[tc]i\w+|front desk|empfang\w*|accueil|portineria"
_DOCTORAL = (
    r"ph ?d|d ?phil|(?:post)?grad(?:uate)?s?|pgr|doctoral|\w*do[ckt]toran[dt]\w*|promovend\w+|[tr]as?|gsr"
    r"|studerende|stipendiat"
    r"|(?:teaching|research) assistant|student(?:s|en|i)?"
)
_ACADEMIC = (
    r"lecturer|instruct\w+|teach\w+|fellow|\w*do[cz]ent\w*|researcher|scientist|ricercat\w+|mcf"
    r"|\w*lektor|\w*ad[ij]unkt|\w*amanuensis"
)
_FOR_POSTS = (
    # Words that name a kind of person in a room's type, though they are no job title.
    (
        Post.HEAD,
        r"(?:faculty|academic|executive|exec|chef|direction|direccion|direzione|directie)(?: private)?",
    ),
    (Post.GUEST, r"visitors?|gaste|ospiti"),
    (
        Post.STAFF,
        r"(?:\w+ )?(?:staff|admin\w*|amminis\w+)|verwaltung|mitarbeiter|medewerkers?|person[an]+e?l",
    ),
)


def rank_of(title: str) -> Rank:
    """A title that is not understood counts as staff.

    >>> [rank_of(title).name for title in ("Vice President", "IT Director", "Assistant to the President")]
    ['VICE_PRESIDENT', 'HEAD', 'STAFF']
    """
    return Rank.STAFF if (rank := _stated_rank(title)) is None else rank


def is_known(title: str) -> bool:
    return _stated_rank(title) is not None


def sits_alone(title: str) -> bool:
    return rank_of(title) <= Rank.JUNIOR_HEAD


def leads(title: str) -> bool:
    """Whether it names the head of a group, a department or more."""
    rank = rank_of(title)
    return rank <= Rank.VICE_PRESIDENT or (rank == Rank.HEAD and _says(title, _CHAIR, anywhere=True))


@lru_cache(maxsize=4096)
def post_of(title: str) -> Post | None:
    """None for a lecturer or the like, and for a title that is not understood.

    >>> [post_of(title).name for title in ("Professor (Director)", "Graduate TA", "Graduate Coordinator")]
    ['CHAIR', 'STUDENT', 'STAFF']
    """
    rank = _stated_rank(title)
    if sits_alone(title):
        is_chair = leads(title) and not _says(title, _OF_GROUP, anywhere=True)
        return Post.CHAIR if is_chair else Post.HEAD
    if rank == Rank.POSTDOC:
        return Post.POSTDOC
    if _says(title, _GUEST, anywhere=True):
        return Post.GUEST
    if _says(title, _RECEPTION):
        return Post.RECEPTIONIST
    if is_secretary(title):
        return Post.SECRETARY
    if rank == Rank.STUDENT or _says(title, rf"(?:{_DOCTORAL})(?: candidate| researcher| fellow)?(?= :)"):
        return Post.STUDENT
    return None if rank is None or _says(title, _ACADEMIC) else Post.STAFF


@lru_cache(maxsize=4096)
def post_of_room(kind: str) -> Post | None:
    """For whom a room of this type is meant, if it says so.

    >>> [post_of_room(kind).name for kind in ("Professorenbüro", "Grad Office", "Chair's office")]
    ['HEAD', 'STUDENT', 'CHAIR']
    """
    whose, is_office = re.subn(_OFFICE, " ", _words(kind).replace(":", " "))
    whose = " ".join(whose.split())
    if re.fullmatch(_RECEPTION, whose) or any(
        re.fullmatch(_RECEPTION, _words(p).strip(" :")) for p in kind.split("/")
    ):
        return Post.RECEPTIONIST
    if re.fullmatch(r"se[ckg]ret(?:aria\w*|eria)|vorzimmer", whose or _words(kind).strip(" :")):
        return Post.SECRETARY
    if re.match(r"(?:dept|department|main|front) office :", _words(kind)):
        return Post.SECRETARY
    if not is_office or len(whose.split()) > 2:
        return None
    if post := [post for post, pattern in _FOR_POSTS if re.fullmatch(pattern, whose)]:
        return post[0]
    # Nearly any word passes for a staff title, as in "Research Office".
    found = (post_of(title) for title in (whose, whose.removesuffix("s")))
    return next((post for post in found if post not in (None, Post.STAFF)), None)


def fit(room: Post | None, person: Post | None) -> int:
    """How well a room that is meant for one kind suits a person.

    It is 2 if it is for her narrow kind, 1 if for her broad kind, 0 if for anybody, and -1 if for others.
    """
    if room is None:
        return 0
    if person is None or room.broad != person.broad:
        return -1
    return 2 if room == person != person.broad else 1


def is_secretary(title: str) -> bool:
    return rank_of(title) == Rank.STAFF and _says(title, _SECRETARY)


@lru_cache(maxsize=4096)
def _stated_rank(title: str) -> Rank | None:
    rank = next((rank for rank, pattern in _TITLES if _says(title, pattern)), None)
    if rank is None and _says(title, _POSTDOC, anywhere=True):
        return Rank.POSTDOC
    if rank is None:
        return Rank.STAFF if _says(title, _STAFF) else None
    if rank > Rank.HEAD or rank == Rank.VICE_PRESIDENT:
        return rank
    # "Professur (W2)" has its grade in brackets.
    if _says(title, _DEPUTY) or _says(title, "w2|c3", anywhere=True):
        return Rank.VICE_PRESIDENT if rank == Rank.PRESIDENT else Rank.DEPUTY
    if _says(title, _JUNIOR) or _says(title, "w1", anywhere=True):
        return Rank.VICE_PRESIDENT if rank == Rank.PRESIDENT else Rank.JUNIOR_HEAD
    return Rank.STAFF if _says(title, _GUEST, anywhere=True) else rank


def _says(title: str, pattern: str, anywhere: bool = False) -> bool:
    """The "Dean" of "Dean's Office Clerk" does not count."""
    before = ".*?" if anywhere else "[^:]*?"
    return re.match(rf"{before}\b(?:{pattern})\b(?! s\b)", _words(title)) is not None


@lru_cache(maxsize=4096)
def _words(title: str) -> str:
    """The post, a colon, and the rest.

    >>> _words("Geschäftsführer/in"), _words("Chef d'équipe"), _words("Director, Sales")
    ('geschaftsfuhrer :', 'chef : equipe', 'director : sales')
    """
    text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", title[:100].casefold()))
    text = re.sub(r"[/*:_(]-?(?:in|r|e|a)\b\)?", "", text).replace("ae", "a").replace("ueh", "uh")
    # The "d" of "Ph.D." is no French "of".
    text = re.sub(r"\bph\W+d\b", "phd", text)
    post, *rest = (" ".join(re.findall(r"[^\W_]+", part)) for part in re.split(r"(?<=.)[,(\[]| [-–] ", text))
    post, *of = _OF.split(post, maxsplit=1)
    return " ".join([post, ":", *of, *rest]).strip()
