"""What stands in for the service of `--borrow` on a modelled node. The model has no airtime to lend."""

from playbooks.node.services.service import folder_of
from tests.sequences.model.files import File
from tests.sequences.model.scheduler import NotModelledError

FOLDER = folder_of("borrow")
SCRIPT_FILE = f"{FOLDER}/service.sh"


def service(shell, verb):
    folder = shell.host.files.find(FOLDER)
    if verb == "start":
        folder["last"] = File("was 0 99 0\nkept 1 0 0 0 0\n")
    elif verb == "stop":
        folder.pop("last", None)
    elif verb == "status":
        shell.say("running\n" if "last" in folder else "")
    else:
        raise NotModelledError(f"the verb {verb} of the borrowing service")
    return 0
