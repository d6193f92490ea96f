import matplotlib.pyplot as plt

from mixest.cli import main


def test_demo(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["demo"]) == 0
    printed = capsys.readouterr().out
    assert printed.count("Normal Mixture Results") == 2
    assert "MLE" in printed
    assert "CECF" in printed
    assert plt.imread("mixest-demo.png").std() > 0


def test_demo_reports_a_bad_path_in_one_line(tmp_path, capsys):
    assert main(["demo", "--plot", str(tmp_path / "absent" / "figure.png")]) == 1
    assert capsys.readouterr().err.count("\n") == 1
