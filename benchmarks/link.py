"""The link at full size: power cuts, a long outage, broker restarts and a long connection."""

from benchmarks.rigs import link as rig
from benchmarks.rigs.brokers import BROKERS


def main() -> None:
    print("power cuts:", rig.power_cuts(1000), flush=True)
    for broker in BROKERS:
        print(broker, "after a 24 h outage:", rig.outage(broker, hours=24), flush=True)
        print(broker, "restarted 10 times:", rig.stream(broker, 6000, restarts=10), flush=True)
        print(broker, "on one connection:", rig.stream(broker, 70_000), flush=True)


if __name__ == "__main__":
    main()
