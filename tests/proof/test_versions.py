"""The version of a stored file is a whole number, and is compared as one."""

import json

import pytest

import equiv

CLAIM = 'a = "ks"\nb = "ks"\nexpect = "equal"\nstages = 1\n'
NOT_WHOLE = ['"1"', "1.0", "true", "[1]"]
UNKNOWN = ["0", "-1", "3", "10"]


@pytest.mark.parametrize("version", [*NOT_WHOLE, *UNKNOWN])
def test_a_toml_file_of_another_version_is_refused(policy_file, version):
    cause = f"format {version} is unknown" if version in UNKNOWN else "needs a whole number"
    path = policy_file(f"format = {version}\n{CLAIM}")
    readers = (equiv.show, equiv.verify, lambda line: equiv.evaluate("ks", line=line))
    for read in readers:
        with pytest.raises(equiv.InputError, match=cause):
            read(path)


def test_a_certificate_of_another_version_is_damaged(policy_file, tmp_path):
    claim, path = policy_file(CLAIM, "claim.toml"), tmp_path / "claim.proof.json"
    assert equiv.prove(claim).exit_code == 0
    data = json.loads(path.read_text())
    for version in (*NOT_WHOLE, *UNKNOWN):
        path.write_text(json.dumps(data | {"format": json.loads(version)}))
        assert [each.status for each in equiv.verify(claim).outcomes] == ["damaged"], version


def throughput(policy_file, version):
    line = policy_file(f"stage;mean;format\n1;2;{version}\n", "line.csv")
    return equiv.evaluate("ks", values="K=1", line=line, saturated=True).values.throughput


@pytest.mark.parametrize("version", ["", "1", "01", "1.0", "1,00"])
def test_a_spreadsheet_may_write_the_version_in_its_own_way(policy_file, version):
    assert throughput(policy_file, version) == pytest.approx(0.5)


@pytest.mark.parametrize("version", ["10", "3.0", "0", "1.5", "1,000", "true", "1" * 30])
def test_a_table_of_another_version_is_refused(policy_file, version):
    with pytest.raises(equiv.InputError, match=r"format \d+ is unknown|'format' needs a whole"):
        throughput(policy_file, version)
