"""`n2oflow init --from`: from files as people keep them to fluxes, with questions only about what they do not say."""

import itertools
import re

import openpyxl
import pytest
import yaml

from gas_support import Stages
from n2oflow.cli._check import check_study
from n2oflow.cli._init import ask_at_terminal
from n2oflow.common._errors import InputError
from n2oflow.inputs._budget import FLUXES, read_fluxes
from n2oflow.inputs._plots import read_plots
from n2oflow.readers._table import read_table
from n2oflow.study._budget import BudgetSettings
from n2oflow.study._load import load_study
from n2oflow.survey._survey import survey
from support import context, n2oflow, reference_data, result, table_at, write_files

# 0.2 m × 1157.2 µg N/m³ per ppm, at 18 °C and 100 kPa, which is that of 111 m.
UGN_M2_PER_PPM = 0.2 * 1157.2
USUAL = {
    "How high": "20",
    "air's temperature": "18",
    "above the sea": "111",
    "flux under": "ug N/m2/h",
    "time of": "min",
    "28/44": "ppm x 28/44",
    'unit is "N2O"': "ppm",
}


def drafted(folder, files, answers=USUAL):
    """The study's text, and the questions that were asked."""
    asked = []

    def ask(question, choices):
        asked.append(question)
        return next(answer for words, answer in answers.items() if words in question)

    return survey(folder, files, ask).text, asked


def fluxes_of(folder, text):
    study = yaml.load(text, yaml.BaseLoader)
    study["chamber"]["method"] = "linear"
    return Stages(folder, yaml.dump(study), elevation_m=study.get("site", {}).get("elevation_m")).fluxes


@pytest.mark.parametrize(
    ("name", "fluxes", "n_questions"),
    [
        ("a-file-for-each-closure", [50, 150], 1),
        ("standards-with-their-own-areas", [50], 3),
        ("join-on-two-names", [50], 3),
        ("ppm-as-nitrogen.csv", [50], 4),
        ("clock-times.csv", [50], 4),
        ("times-as-labels.csv", [50], 5),
        ("a-sheet-for-each-day.xlsx", [50, 150, 50], 4),
        ("date-in-the-file-name", [50, 150, 50], 4),
    ],
)
def test_each_layout_of_samples_is_recognised_and_read(name, fluxes, n_questions):
    folder = reference_data("../layouts")
    text, asked = drafted(folder, [folder / name])
    found = fluxes_of(folder, text).query("plot == 'P1' or method != ''").sort_values(["plot", "date"])
    assert found["flux_ugN_m2_h"].tolist()[: len(fluxes)] == pytest.approx(fluxes, rel=2e-3)
    assert (found["date"].dt.strftime("%m-%d").iloc[0], len(asked)) == ("06-07", n_questions)


@pytest.mark.parametrize("name", ["plots-across-the-columns.csv", "dates-across-the-columns.csv"])
def test_fluxes_across_the_columns_are_recognised_and_read(name):
    folder = reference_data("../layouts")
    text, _ = drafted(folder, [folder / name])
    rows = read_table(context(folder), table_at(yaml.load(text, yaml.BaseLoader)["budget"]["fluxes"]), FLUXES)
    by_plot = rows.sort_values("time").groupby("plot")["flux_ugN_m2_h"].agg(list)
    assert by_plot.to_dict() == {"P1": [10, 30, 10], "P2": [50, 150, 50]}


def test_plots_with_no_heading_are_asked_about():
    folder = reference_data("../layouts")
    text, _ = drafted(folder, [folder / "plots-with-no-heading.csv"], {"no headings": "[plot, treatment, block]"})
    plots = read_plots(context(folder), table_at(yaml.load(text, yaml.BaseLoader)["plots"]))
    assert plots[["plot", "treatment", "block"]].to_numpy().tolist() == [["P1", "Bare", "1"], ["P2", "Manure", "1"]]


HEADINGS = {
    "English": "Sampling date|Treatment|Rep|Plot ID|Time [min]|N2O (ppb)|Height (cm)|Air temp (°C)|Pressure (hPa)",
    "terse": "date|trt|blk|plot_no|time_min|n2o_ppb|ht_cm|Tair_C|P_mbar",
    "German": "Datum|Variante|Wdh.|Parzelle|Zeit (min)|N2O [ppb]|Höhe (cm)|Lufttemperatur (°C)|Luftdruck (hPa)",
    "French": "Date|Modalité|Bloc|Parcelle|Temps (min)|N₂O (ppb)|Hauteur (cm)|Température de l'air (°C)|Pression (hPa)",
    "Spanish": "Fecha|Tratamiento|Bloque|Parcela|Tiempo (min)|N2O ppb|Altura (cm)|Temperatura (°C)|Presión (hPa)",
    "Portuguese": "Data|Tratamento|Bloco|Parcela|Tempo (min)|N2O (ppb)|Altura da câmara (cm)|Temp. (ºC)|Pressão (hPa)",
}


def trial(headings, separator=";"):
    """Bare plots emit 20 µg N/m²/h and manured ones 100, give or take a tenth, on two days that are 14 apart."""
    lines = ["Trial 2023", headings.replace("|", separator)]
    for day, (treatment, flux), block, minutes in itertools.product(
        ("07.06.2023", "21.06.2023"), (("Bare", 20), ("Manure", 100)), (1, 2, 3), (0, 20, 40, 60)
    ):
        ppb = 336 + 1000 * flux * (0.8 + block / 10) * minutes / 60 / UGN_M2_PER_PPM
        cells = [day, treatment, block, f"{treatment[0]}{block}", minutes, f"{ppb:.2f}".replace(".", ","), 20, 18, 1000]
        lines.append(separator.join(map(str, cells)))
    return "\n".join([*lines, "Mean" + separator * 5 + "450"]) + "\n"


@pytest.mark.parametrize("language", HEADINGS)
def test_a_sheet_that_says_everything_needs_no_answer(tmp_path, language):
    write_files(tmp_path, {"sheet.csv": trial(HEADINGS[language])})
    text, asked = drafted(tmp_path, [tmp_path], {})
    fluxes = fluxes_of(tmp_path, text)
    assert (asked, len(fluxes), sorted(set(fluxes["block"]))) == ([], 12, ["1", "2", "3"])
    means = fluxes.groupby("treatment")["flux_ugN_m2_h"].mean()
    assert means.to_dict() == pytest.approx({"Bare": 20, "Manure": 100}, rel=1e-3)


@pytest.mark.slow
def test_from_a_sheet_to_treatment_means_with_nothing_typed(tmp_path):
    sheet = write_files(tmp_path / "lab", {"Messung Süd.csv": trial(HEADINGS["German"])}) / "Messung Süd.csv"
    before = sheet.read_bytes()
    said = n2oflow("init", tmp_path / "study", "--from", sheet)
    assert "336,00 = 0.336" in said and "07.06.2023 = 07 Jun 2023" in said
    assert "exists already" in n2oflow("init", tmp_path / "study", "--from", sheet, status=1)
    n2oflow("run", tmp_path / "study", "--strict")
    means = result(tmp_path / "study", "budget/treatments").set_index("treatment")["mean_kgN_ha"]
    assert means.to_dict() == pytest.approx({"Bare": 20 * 14 * 24e-5, "Manure": 100 * 14 * 24e-5}, rel=2e-3)
    assert sheet.read_bytes() == before


@pytest.mark.parametrize(
    ("sheet", "question"),
    [
        ("plot,date,flux\nA,2023-06-07,3\nA,2023-06-14,4\n", 'In what unit is "flux"'),
        ("plot,date,N2O (g/ha/d)\nA,2023-06-07,3\nA,2023-06-14,4\n", "a mass of nitrogen, or of N2O"),
        ("plot,date,flux_g_N_ha_d\nA,06/07/2023,3\nA,07/07/2023,4\n", 'Which comes first in "06/07/2023"'),
    ],
)
def test_what_a_file_does_not_say_is_a_marked_line_that_stops_the_study(tmp_path, sheet, question):
    found = survey(write_files(tmp_path, {"f.csv": sheet}), [tmp_path])
    write_files(tmp_path, {"study.yaml": found.text})
    with pytest.raises(InputError, match=re.escape(question)) as raised:
        load_study(tmp_path / "study.yaml")
    (problem,) = raised.value.problems
    line = int(re.match(r"study\.yaml, line (\d+)", problem)[1])
    assert (found.n_open, "FILL_IN" in found.text.splitlines()[line - 1]) == (1, True)


def test_at_a_terminal_a_choice_is_picked_by_its_letter(monkeypatch, capsys):
    for typed, answer in (("b", "ppb"), ("20", "20"), ("", "")):
        monkeypatch.setattr("builtins.input", lambda prompt, typed=typed: typed)
        assert ask_at_terminal("In what unit?", ["ppm", "ppb"]) == answer
    assert "b) ppb" in capsys.readouterr().out


def test_samples_that_are_only_counted_have_their_times_asked_for(tmp_path):
    rows = "".join(f"{plot},2023-06-07,0.336,0.436,0.536,20,18,100\n" for plot in "AB")
    write_files(tmp_path, {"s.csv": "Plot,Date,T0 (ppm),T1 (ppm),T2 (ppm),Height (cm),Temp (C),kPa\n" + rows})
    text, asked = drafted(tmp_path, [tmp_path], {"T0": "0", "T1": "15", "T2": "30"})
    assert len(asked) == 3
    assert fluxes_of(tmp_path, text)["flux_ugN_m2_h"].tolist() == pytest.approx([0.4 * UGN_M2_PER_PPM] * 2, rel=1e-3)


def test_each_file_of_a_site_gets_its_role(tmp_path):
    files = {
        "f.csv": "Plot,Date,N2O-N (g/ha/d)\nA,2023-06-07,3\nB,2023-06-07,4\nA,2023-06-14,3\nB,2023-06-14,9\n",
        "p.csv": "Plot,Treatment,N rate (kg N/ha)\nA,none,0\nB,urea,120\n",
        "w.csv": "Datum;Niederschlag (mm);Tmax (°C)\n2023-06-07;1,5;20\n2023-06-08;0;22\n",
        "m.csv": "Date,Operation\n2023-06-08,fertilised\n",
        "l.csv": "Top (cm),Bottom (cm),Bulk density (g/cm3)\n0,30,1.3\n",
        "s.csv": "Date,Depth (cm),VWC (%)\n2023-06-07,10,25\n2023-06-14,10,28\n",
        "g.csv": "Plot,Date,Depth (cm),N2O (ppm)\nA,2023-06-07,10,0.9\nA,2023-06-07,20,1.4\n",
        "notes.txt": "It rained.\n",
    }
    found = survey(write_files(tmp_path, files), [tmp_path])
    study = load_study(write_files(tmp_path, {"study.yaml": found.text}) / "study.yaml")
    tables = [study.budget.fluxes, study.plots, study.weather, study.management, study.soil.layers]
    assert [table.path for table in [*tables, study.soil.water[0], study.profile.samples]] == [
        [name] for name in files
    ][:-1]
    assert study.response is not None
    assert found.account[-1].startswith("Not used: notes.txt")
    assert check_study(tmp_path / "study.yaml")[1] == []


def test_a_date_above_the_header_of_each_sheet_is_found(tmp_path):
    book = openpyxl.Workbook()
    for day, rise in (("14.06.2023", 0.1), ("21.06.2023", 0.2)):
        sheet = book.create_sheet()
        for row in (["Date:", day], [], ["Collar", "min", "ppm N2O", "Height (cm)", "Temp (C)", "kPa"]):
            sheet.append(row)
        for i in range(3):
            sheet.append([7 if i == 0 else None, 30 * i, 0.336 + rise * i, 20, 18, 100])
    book.save(tmp_path / "b.xlsx")
    fluxes = fluxes_of(tmp_path, drafted(tmp_path, [tmp_path], {})[0])
    assert fluxes["date"].dt.day.tolist() == [14, 21]
    assert fluxes["flux_ugN_m2_h"].tolist() == pytest.approx([0.2 * UGN_M2_PER_PPM, 0.4 * UGN_M2_PER_PPM], rel=1e-3)


def visits():
    """Two plots on two days, which emit 50 and 150."""
    for day, (plot, flux), minutes in itertools.product((14, 21), (("A", 50), ("B", 150)), (0, 20, 40)):
        yield day, plot, minutes, 0.335 + flux / UGN_M2_PER_PPM * minutes / 60


AIR = "Temp (°C),Pressure (kPa),Height (cm)"
ORDINARY = {
    "a gas in square brackets": {
        "a.csv": f"Date,Plot,Time (min),[N2O] (ppb),{AIR}\n"
        + "".join(f"2024-05-{day},{plot},{t},{1000 * ppm},18,100,20\n" for day, plot, t, ppm in visits())
    },
    "a stamp for each sample": {
        "a.csv": f"Timestamp,Plot,N2O (ppm),{AIR}\n"
        + "".join(f"2024-05-{day} 10:{t + 5:02},{plot},{ppm},18,100,20\n" for day, plot, t, ppm in visits())
    },
    "dates as numbers, and American units": {
        "a.csv": "Date,Plot,Elapsed (s),N2O ppm,T (°F),Pressure (inHg),Height (in)\n"
        + "".join(f"202405{day},{plot},{60 * t},{ppm},64.4,29.53,7.874\n" for day, plot, t, ppm in visits())
    },
    "the laboratory's results in a file of their own": {
        "a.csv": f"Date,Plot,Time (min),Tube,{AIR}\n"
        + "".join(f"2024-05-{day},{plot},{t},{n},18,100,20\n" for n, (day, plot, t, _) in enumerate(visits(), 100)),
        "lab.csv": "Sample ID,N2O (ppm)\n" + "".join(f"{n},{row[3]}\n" for n, row in enumerate(visits(), 100)),
    },
    "standards among the samples": {
        "a.csv": f"Date,Sample,Plot,Time (min),Peak area,Standard (ppm),{AIR}\n"
        + "".join(f"2024-05-{day},S{ppm},,,{100 * day * ppm},{ppm},,,\n" for day in (14, 21) for ppm in (0.3, 0.6, 1))
        + "".join(
            f"2024-05-{day},{plot}{t},{plot},{t},{100 * day * ppm},,18,100,20\n" for day, plot, t, ppm in visits()
        )
    },
}


@pytest.mark.parametrize("name", ORDINARY)
def test_ordinary_sheets_give_their_fluxes_with_no_question(tmp_path, name):
    write_files(tmp_path, ORDINARY[name])
    text, asked = drafted(tmp_path, [tmp_path])
    fluxes = fluxes_of(tmp_path, text).sort_values(["date", "plot"])
    assert asked == []
    assert fluxes["flux_ugN_m2_h"].tolist() == pytest.approx([50, 150] * 2, rel=1e-3)
    assert fluxes["date"].dt.day.tolist() == [14, 14, 21, 21]


def test_a_sheet_of_ch4_and_co2_alone_is_drafted(tmp_path):
    rows = [f"{plot},2024-05-01,{t},{1900 - 4 * t},{420 + 10 * t}" for plot in "AB" for t in (0, 20, 40)]
    write_files(tmp_path, {"s.csv": "\n".join(["Plot,Date,Time (min),CH4 (ppb),CO2", *rows])})
    text, asked = drafted(tmp_path, [tmp_path / "s.csv"], USUAL | {'unit is "CO2"': "ppm"})
    assert 'In what unit is "CO2"?' in asked and "n2o_ppm" not in text
    per_ppm_min = 60 * UGN_M2_PER_PPM * 12.011 / 28.0134
    fluxes = fluxes_of(tmp_path, text)[["ch4_flux_ugC_m2_h", "co2_flux_mgC_m2_h"]].iloc[0]
    assert fluxes.tolist() == pytest.approx([-0.004 * per_ppm_min, 0.01 * per_ppm_min], rel=1e-3)


@pytest.mark.parametrize(
    ("headings", "expected", "n_questions"),
    [
        ("N2O flux (ug N/m2/h),CH4 flux (ug C/m2/h),CO2 flux (umol m-2 s-1)", [1, 1, 43.24], 0),
        ("N2O-N (g/ha/d),CH4-C (g/ha/d),Flux (g CO2 m-2 d-1)", [100 / 24, 100 / 24, 1000 / 24 * 12 / 44], 0),
        ("Soil temp,FCH4 (mg/m2/h),CO2 flux", [0, 1000 * 12 / 16, 1], 2),
    ],
)
def test_ready_made_fluxes_of_each_gas_are_drafted(tmp_path, headings, expected, n_questions):
    rows = [f"{plot},2024-05-{day},1,1,1" for plot in "AB" for day in (13, 20)]
    write_files(tmp_path, {"f.csv": "\n".join([f"Plot,Date,{headings}", *rows])})
    text, asked = drafted(
        tmp_path, [tmp_path / "f.csv"], {"mass of carbon": "mg CH4/m2/h", 'is "CO2 flux"': "mg C/m2/h"}
    )
    row = read_fluxes(context(tmp_path), BudgetSettings(**yaml.safe_load(text)["budget"]), has_soil=False).iloc[0]
    found = [row.get(name, 0) for name in ("flux_ugN_m2_h", "ch4_flux_ugC_m2_h", "co2_flux_mgC_m2_h")]
    assert found == pytest.approx(expected, rel=2e-3) and len(asked) == n_questions
