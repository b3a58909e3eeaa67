import pytest

from connector.tickets.vocabulary import in_english, names_of
from tests.connector.files.support import as_csv, load, refusal, warned

# Summary, key, id, type, status, resolution, priority, version, points and blockers.
HEADERS = {
    "Spanish": (
        "Resumen;Clave de incidencia;ID de la incidencia;Tipo de"
        " Incidencia;Estado;Resolución;Prioridad;Versiones corregidas;Campo personalizado (Puntos"
        " de Historia);Enlace a la incidencia interna (Bloqueo)"
    ),
    "Portuguese": (
        "Resumo;Chave da item;ID da item;Tipo de item;Status;Resolução;Prioridade;"
        "Versões corrigidas;Campo personalizado (Story Points);Link de item interno (Blocks)"
    ),
    "French": (
        "Résumé;Clé de ticket;ID de ticket;Type de ticket;État;Résolution;Priorité;Versions"
        " corrigées;Champs personnalisés (Story point estimate);Lien du ticket entrant (Blocks)"
    ),
    "German": (
        "Zusammenfassung;Vorgangsschlüssel:;Vorgangs-ID;Vorgangstyp;Status;Lösung;Priorität;Lösungsversion(en);Benutzerdefinierte"
        " Felder (Story Points);Eingehende Vorgangsverknüpfung (Blockiert)"
    ),
    "Chinese": (
        "概要;问题关键字;问题ID;问题类型;状态;解决结果;优先级;修复的版本;自定义字段(故事点);"
        "Inward issue link (Blocks)"
    ),
}
# Task, sub-task, epic, to do, in progress, done, won't do, high and low.
WORDS = {
    "Spanish": "Tarea;Subtarea;Épica;Tareas por hacer;En curso;Finalizada;No se hará;Alta;Baja",
    "Portuguese": (
        "Tarefa;Subtarefa;Épico;Tarefas pendentes;Em andamento;Concluído;Não será feito;Alta;Baixa"
    ),
    "French": "Tâche;Sous-tâche;Épopée;À faire;En cours;Terminé(e);Ne sera pas fait;Haute;Basse",
    "German": (
        "Aufgabe;Unteraufgabe;Epic;Zu erledigen;In Arbeit;Fertig;Wird nicht gemacht;Hoch;Niedrig"
    ),
    "Chinese": "任务;子任务;史诗;待办;处理中;完成;被否决;High;Low",
}
ENGLISH = (
    (
        "Summary;Issue key;Issue id;Issue Type;Status;Resolution;Priority;Fix versions;Custom field"
        " (Story Points);Inward issue link (Blocks)"
    ),
    "Task;Sub-task;Epic;To Do;In Progress;Done;Won't Do;High;Low",
)


def export(header, words):
    task, subtask, epic, to_do, started, done, dropped, high, low = words.split(";")
    rows = [
        [task, to_do, "", high, "2.4", "3,0", "A-3 A-4"],
        [task, started, "", low, "", "2", ""],
        [task, done, "", low, "", "1", ""],
        [task, done, dropped, low, "", "1", ""],
        [subtask, to_do, "", low, "", "1", ""],
        [epic, to_do, "", low, "", "1", ""],
    ]
    numbered = ([f"Title {n}", f"A-{n}", n, *row] for n, row in enumerate(rows, 1))
    return as_csv([header.split(";"), *numbered], delimiter=";")


@pytest.mark.parametrize("language", HEADERS)
def test_an_export_plans_as_its_english_twin(tmp_path, language):
    english = load(tmp_path, export(*ENGLISH))
    translated = load(tmp_path, export(HEADERS[language], WORDS[language]))
    assert (english.inside, english.backlog["A-1"].requires) == (("A-1", "A-2"), ("A-3",))
    assert (translated.backlog, translated.all_notices) == (english.backlog, english.all_notices)


def test_settings_name_a_field_as_the_export_does(tmp_path):
    content = export(HEADERS["Spanish"], WORDS["Spanish"])
    result = load(
        tmp_path,
        content,
        settings='[cost]\nfield = "Puntos de Historia"\n[links]\nBloqueo = "blocks"',
    )
    assert (result.backlog["A-1"].cost, result.backlog["A-1"].requires) == (3, ("A-3",))
    assert result.sources["A-1"]["cost"] == 'the field "Puntos de Historia"'


UNKNOWN = """Yhteenveto,Avain,Tunnus,Tyyppi,{status},Tärkeys,{resolution},\
Kenttä (Story Points),Kenttä (Sija),Sisään (Blocks),Ulos (Blocks)
Uusi haku,A-1,10001,Story,Tehtävät,High,,3,0|i00002:,A-2,
Uusi kartta,A-2,10002,Story,Tehtävät,Low,,2,0|i00001:,,A-1
Vanha vika,A-3,10003,Bug,Valmis,Low,Tehty,1,0|i00003:,,
"""


def test_in_any_other_language_the_columns_that_are_missing_are_named(tmp_path):
    message = refusal(tmp_path, UNKNOWN.format(status="Tila", resolution="Ratkaisu"))
    assert message.startswith("backlog.csv: no column is known to hold the status")
    assert '"Avain" as issue key' in message
    assert 'could not be placed: "Tila" and "Ratkaisu". If one of them is "Status", ' in message


def test_a_status_that_may_mean_finished_is_not_planned(tmp_path):
    message = refusal(tmp_path, UNKNOWN.format(status="Status", resolution="Ratkaisu"))
    assert 'mean open or finished: "Tehtävät" and "Valmis"' in message


def test_once_those_columns_are_named_the_rest_goes_by_its_contents(tmp_path):
    result = load(tmp_path, UNKNOWN.format(status="Status", resolution="Resolution"))
    first, second = result.backlog.issues
    assert (first.title, first.cost, first.rank, first.requires) == ("Uusi haku", 3, 2, ("A-2",))
    assert (second.rank, second.requires, result.priorities["A-2"].name) == (1, (), "Low")
    assert warned(result, 'Unknown statuses count as open: "Tehtävät".')
    assert warned(result, 'Unknown resolutions count as finished work: "Tehty".')


def test_links_of_unknown_direction_are_named(tmp_path):
    content = (
        "Resumen,Clave de incidencia,Estado,Vínculo (Blocks)\nx,A-1,Por hacer,A-2\ny,A-2,Por"
        " hacer,\n"
    )
    assert warned(load(tmp_path, content), 'ignores the links in "Vínculo (Blocks)"')


def test_an_english_export_with_an_added_column_is_still_english(tmp_path):
    content = (
        "Issue key,Issue"
        " id,Status,Created,Updated,Assignee,Reporter,Prioridad\nA-1,1,Live,x,x,x,x,Baja\n"
    )
    result = load(tmp_path, content)
    assert (result.inside, result.priorities, warned(result, "could not be placed")) == (
        ("A-1",),
        {},
        False,
    )


def test_a_resolution_is_not_taken_for_the_status(tmp_path):
    result = load(
        tmp_path, UNKNOWN.format(status="Tila", resolution="Ratkaisu").replace("Tehty", "Done")
    )
    assert (result.inside, warned(result, '"Ratkaisu" as resolution')) == (("A-1", "A-2"), True)


def test_a_sheet_is_not_translated(tmp_path):
    assert load(tmp_path, "key,cost,Estado,Prioridad\nA-1,1,Finalizada,Baja\n").backlog[
        "A-1"
    ].values == {"wealth": 5}


@pytest.mark.parametrize(
    ("kind", "stock"),
    [
        ("category", ("To Do", "In Progress", "Done")),
        ("status", ("To Do", "Reopened", "In Progress", "Done", "Cancelled")),
        ("resolution", ("Done", "Unresolved", "Won't Do", "Duplicate")),
        ("type", ("Epic", "Story", "Task", "Bug", "Sub-task")),
        ("priority", ("Highest", "High", "Medium", "Low", "Lowest")),
    ],
)
def test_no_name_means_two_things_in_the_table(kind, stock):
    meanings = {
        english: {in_english(kind, name) for name in names_of(kind, english)} for english in stock
    }
    assert meanings == {english: {english} for english in stock}


ALL_FIELDS = """Rubrik,Nyckel,Nummer,Typ,Läge,Projekt,Vikt,Lösning,Skapad,Visad,Löst
Ny sökning,A-1,10001,Berättelse,Att göra,A,High,,2026-01-05 09:00,2026-03-02 09:00,
Ny karta,A-2,10002,Epic,Att göra,A,Low,,2026-01-05 09:00,,
Gammalt fel,A-3,10003,Bugg,Klart,A,Low,Åtgärdad,2026-01-05 09:00,,{resolved}
"""


def test_an_export_of_all_fields_is_read_by_the_order_of_its_columns(tmp_path):
    result = load(tmp_path, ALL_FIELDS.format(resolved="2026-02-03 10:00"))
    assert result.inside == ("A-1",)
    assert warned(
        result,
        '"Typ" as issue type, "Läge" as status, "Lösning" as resolution and "Löst" as resolved',
    )


def test_a_column_with_no_date_to_match_is_no_resolution(tmp_path):
    assert 'mean open or finished: "Att göra" and "Klart"' in refusal(
        tmp_path, ALL_FIELDS.format(resolved="")
    )
