"""The ranks that job titles stand for."""

import pytest

from cfd_core.model.ranks import Rank, is_known, is_secretary, rank_of

TITLES = {
    Rank.PRESIDENT: (
        "President|Founder & CEO|Vice-Chancellor|Geschäftsführung|Geschäftsführer/in"
        "|Directrice générale|Algemeen directeur|Consejero delegado|Rettrice|Bürgermeister"
    ),
    Rank.CHIEF: (
        "CFO|Chief People Officer|Dean of Engineering|Secrétaire général|Gemeentesecretaris|Kanzlerin"
    ),
    Rank.VICE_PRESIDENT: (
        "Professor, Dept Chair|Prof. (Department Head)|"
        "Associate Professor & Chair|Vice President|SVP|Department Chair|Vizepräsidentin für Forschung"
        "|Institutleder|Vicerrectora|stellv. Geschäftsführer"
    ),
    Rank.HEAD: (
        "IT Director|HR Director|Director, Real Estate|Student Services Director"
        "|Professur (W3)|Leiter Controlling|Chef de service|Afdelingshoofd|Jefa de Área"
        "|Professore ordinario|Professor of Gastroenterology"
    ),
    Rank.DEPUTY: (
        "Associate Professor|Reader|Vice Dean|Professur (W2)|Directrice adjointe"
        "|Adjunct-directeur|Profesor Titular|Professoressa associata"
    ),
    Rank.JUNIOR_HEAD: "Assistant Professor of Biology|Juniorprofessorin|Assistant Director of Admissions",
    Rank.MANAGER: (
        "College Administrator|Team Lead|Senior Lecturer|Teamleiterin|Chef d'équipe|Responsabile acquisti"
        "|Lektor|Sekretariatsleder"
    ),
    Rank.SENIOR: (
        "Senior Consultant|Sr. Accountant|Lecturer|Maître de conférences|Universitair docent|Adjunkt"
    ),
    Rank.POSTDOC: "Post-doc|Wiss. Mitarbeiter (Postdoc)|Assegnista di ricerca",
    Rank.STAFF: (
        "Assistant to the President|Dean's Office Coordinator|PhD Student|Office Manager"
        "|Adjunct Professor|Professor (emeritus)|Referent Geschäftsführung"
        "|Referentin des Präsidenten|Mitarbeiter Professur Logik|Professional Services Analyst"
        "|Assistente del direttore|Secretaria de dirección|Ph.d.-studerende|AC-fuldmægtig|Studiesekretær"
        "|Ph.D. Student|Draughtsperson|Draftsman|CAD Drafter|Bauzeichnerin|Konstrukteur|Quantity Surveyor"
    ),
    Rank.STUDENT: (
        "Marketing Intern|Student Assistant|Werkstudentin|Stagiaire M2|Becaria|Tirocinante"
        "|Studentermedhjælper"
    ),
}


@pytest.mark.parametrize("rank", Rank)
def test_titles_in_several_languages(rank):
    titles = TITLES[rank].split("|")
    assert {title: rank_of(title) for title in titles} == dict.fromkeys(titles, rank)
    assert all(map(is_known, titles))


def test_an_unknown_title_counts_as_staff():
    assert rank_of("Ombudsperson") == Rank.STAFF and not is_known("Ombudsperson")


def test_who_is_a_secretary():
    own = ["Assistant to the Managing Director", "Assistenz der Geschäftsführung", "Sekretariat", "EA to CEO"]
    others = ["Secretary General", "Research Assistant", "Assistant Professor", "Assistant de recherche"]
    assert [title for title in (*own, *others) if is_secretary(title)] == own
