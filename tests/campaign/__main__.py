"""The long hunt for a wrong answer: `python -m tests.campaign --help`."""

from tests.campaign.command import campaign

if __name__ == "__main__":
    campaign(prog_name="python -m tests.campaign")
