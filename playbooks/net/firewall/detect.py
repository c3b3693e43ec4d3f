"""Which firewalls a node has, and so where its rules go."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from playbooks.net.firewall import fw4, iptables, nftables
from playbooks.net.firewall.rule_set import MARK_PREFIX, RuleSet
from playbooks.net.firewall.rules import FirewallRule
from playbooks.shell.sections import ProbeOutput

_TRIAL_MARK = f"{MARK_PREFIX}trial"


def firewall_probe(*, is_wired: bool, is_gateway: bool) -> str:
    """Return shell text that lists the firewalls, if the mesh needs them or the record in $saved has rules.

    Listing a table of the legacy iptables loads it, so none is listed without need.
    """
    return f"""is_wired={"1" if is_wired else ""} is_gateway={"1" if is_gateway else ""}
case $saved in *MASQUERADE*) is_wired=1 is_gateway=1 ;; *'"firewall": '*) is_wired=1 ;; esac
if [ -n "$is_wired" ]; then
    echo "@@ rules nft"; nft -st list ruleset || nft -s list ruleset
    ! command -v fw4 >/dev/null || uci -q show firewall | grep '=include$'
    [ -z "$is_gateway" ] || ! {nftables.NAT_TRIAL} || echo "@@ nat nft"
    echo "@@ iptables version"; echo "${{version=$(iptables -V)}}"; programs=iptables
    case $version in *nf_tables*)
        grep -q . /proc/net/ip_tables_names || [ $? = 2 -a -e /proc/net/ip_tables_names ] &&
            programs="iptables iptables-legacy" ;;
    esac
    for program in $programs; do
        echo "@@ rules $program"; $program -w -S
        [ -z "$is_gateway" ] || ! $program -w -t nat -S || echo "@@ nat $program"
    done
fi 2>/dev/null"""


@dataclass(frozen=True)
class Firewalls:
    sections: ProbeOutput

    @property
    def listings(self) -> dict[str, str]:
        """By program. That of nft ends with the includes of fw4."""
        return self.sections.under("rules")

    @property
    def nat_program(self) -> str | None:
        """The program that holds a gateway's own rules."""
        return next(iter(self.sections.under("nat")), None)

    def rule_sets(
        self, gateway: Sequence[FirewallRule], accepted: Sequence[FirewallRule]
    ) -> Iterator[RuleSet]:
        has_nat = any(rule.verdict == "masquerade" for rule in gateway)
        title = "the gateway's filter and NAT" if has_nat else "the gateway's filter"
        if gateway and self.nat_program == "nft":
            yield (fw4.own_table if "fw4" in self.sections else nftables.own_table)(gateway, title)
        elif gateway and self.nat_program:
            yield iptables.at_head(self.nat_program, gateway, title)
        if accepted:
            yield from self._in_nftables(accepted)
            yield from self._in_iptables(accepted)

    def load_trials(
        self, gateway: Sequence[FirewallRule], accepted: Sequence[FirewallRule]
    ) -> Iterator[tuple[str, str]]:
        """Yield what the rules for nftables are, and shell text that fails if they would not load."""
        if gateway and self.nat_program == "nft":
            yield "the gateway's rules", nftables.load_trial(nftables.table_text(gateway, _TRIAL_MARK))
        for chain in nftables.dropping_chains(self.sections["rules nft"]):
            place = " ".join(chain[:3])
            texts = [
                nftables.rule_text(r, _TRIAL_MARK, chain.family) for r in accepted if r.hook == chain.hook
            ]
            if texts:
                commands = "\n".join(f"add rule {place} {text}" for text in texts)
                yield f"the mesh's accept rules in {place}", nftables.load_trial(commands)

    def _in_nftables(self, rules: Sequence[FirewallRule]) -> Iterator[RuleSet]:
        has_fw4 = "fw4" in self.sections and "table inet fw4 {" in self.sections["rules nft"]
        if has_fw4:
            yield fw4.accepted(rules)
        for chain in nftables.dropping_chains(self.sections["rules nft"]):
            # iptables can no longer read a chain of its own once nft has written to it.
            by_iptables = chain[:3] == ("ip", "filter", chain.hook.upper()) and (
                "nf_tables" in self.sections["iptables version"] and self.sections["rules iptables"].strip()
            )
            own = [rule for rule in rules if rule.hook == chain.hook]
            if own and not by_iptables and not (has_fw4 and chain.table == "fw4"):
                yield nftables.accepted_in(chain, own)

    def _in_iptables(self, rules: Sequence[FirewallRule]) -> Iterator[RuleSet]:
        if "fw3" in self.sections:
            # Its zones reject before the end of a chain is reached.
            yield iptables.at_head("iptables", rules, "the mesh's accept rules")
            return
        for program in ("iptables", "iptables-legacy"):
            for hook, by_last_rule in iptables.dropping_hooks(self.sections[f"rules {program}"]):
                if own := [rule for rule in rules if rule.hook == hook]:
                    yield iptables.at_end(program, own, before_last_rule=by_last_rule)
