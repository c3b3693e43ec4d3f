"""The model's shell and programs say what the real ones say, and stop at what they do not know."""

import subprocess
from contextlib import closing

import pytest

from tests.sequences.model.scheduler import NotModelledError
from tests.sequences.model.site import ModelledSite

SCRIPTS = [
    """a='x  y'; set -- $a "$a" '' "$b" $b; for w in "$@"; do echo "[$w]"; done; echo $#""",
    """p=/a/b.c.d; echo ${p##*/} ${p#*/} ${p%.*} ${p%%[.]*} ${u-no} ${u=set} $u ${e:-1} ${p:+"a  b"} ${#p}""",
    """i=0; while [ $((i += 1)) -lt 9 ]; do [ $i = 2 ] && continue; [ $i = 4 ] && break;
    echo $((i > 1 ? -7 / i : 2 + 3 * 4)); done""",
    """f() { echo "$1"; return 3; }; f a || echo $?; ! f b; echo $?; x=$(f c); echo $? "$x";
    (exit 4); echo $?""",
    """case 'a b' in a) echo 1 ;; *'*'*) echo 2 ;; x | a[!x]"b") echo 3 ;; esac""",
    """x=1; { cat <<END\n$x \\$x '$(echo y)'\nEND\n} | sed 's/1/2/'; cat <<'END' ||\n$x\nEND\necho no""",
    """printf 'a:b:c d\\n e  f g \\nh' | { IFS=: read -r a b; read -r c d; read -r e;
    echo "$?|$a|$b|$c|$d|$e"; }""",
    """echo long >$d/f; echo x 1<>$d/f; echo y >>$d/f; cat $d/f; set -C; { echo z >$d/f;
    } 2>/dev/null || echo kept""",
    """mkdir -p $d/a/b; : >$d/a/1; mv $d/a/1 $d/a/2; cp $d/a/2 $d/a/3; for f in $d/a/? $d/n*;
    do echo "${f#$d}"; done""",
    """sh -c 'trap "echo left" EXIT; trap "exit 1" TERM; kill $$; echo not here'; echo $?""",
    """sh -c 'trap "echo left" EXIT; (true); x=1; exec sh -c "echo [\\$x]"'""",
    """(trap '' HUP; sleep 9; echo late) >/dev/null & kill -0 $! && kill -9 $!;
    wait $! 2>/dev/null; echo $?""",
    """printf '%s\\n' 'a (b)' 'b+ c' a | grep -e '^a (' -e 'b+ \\(c\\|d\\)' | sort -u |
    sed -n '/^a/d; s/\\(.\\)+/<\\1&>/p'""",
]


@pytest.fixture(scope="module")
def site():
    with closing(ModelledSite()) as modelled:
        yield modelled


@pytest.mark.parametrize("script", SCRIPTS)
def test_a_script_prints_what_it_prints_under_the_real_shell(site, script, tmp_path):
    real = subprocess.run(["sh", "-c", f"d={tmp_path}; {script}"], capture_output=True, text=True)
    assert real.stdout
    assert site.on_consoles({"a": f"d=/tmp; {script}"})["a"] == real.stdout


@pytest.mark.parametrize(
    "script", ["awk 1", "grep -P x", "ip tunnel show", "nft flush ruleset", "echo `true`", "cat /proc/swaps"]
)
def test_what_the_model_does_not_know_ends_the_run_however_the_script_guards_it(site, script):
    with pytest.raises(NotModelledError):
        site.on_consoles({"a": f"( {script} ) 2>/dev/null || true"})
