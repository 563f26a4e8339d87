"""What makes the centre a systemd service: its unit, and the commands that install it."""

import re
import shlex
from pathlib import Path

from pulseband.errors import UserError

UNIT, CONFIGURATION, KEY = "pulseband-centre.service", "centre.toml", "backup-key.txt"
INSTALLED_CONFIGURATION = Path("/etc/pulseband", CONFIGURATION)
DATA = Path("/var/lib/pulseband")
BACKUPS = Path("/var/backups/pulseband")

_UNIT = """\
[Unit]
Description=Pulseband centre
Wants=network-online.target
After=network-online.target time-sync.target postgresql.service mosquitto.service
# Residents depend on it, so systemd must never give up starting it.
StartLimitIntervalSec=0

[Service]
Type=exec
User={user}
ExecStart="{program}" centre --config {configuration}
Restart=always
RestartSec=3
# The centre ends its own broker.
KillMode=mixed
TimeoutStopSec=30
# Other work on the machine must not delay a call for help.
CPUWeight=1000
OOMScoreAdjust=-500
OOMPolicy=continue
LimitNOFILE=16384
UMask=0077
CacheDirectory=pulseband
Environment=XDG_CACHE_HOME=%C/pulseband MPLCONFIGDIR=%C/pulseband
# Its one privilege is to listen on a port such as 443.
AmbientCapabilities=CAP_NET_BIND_SERVICE
CapabilityBoundingSet=CAP_NET_BIND_SERVICE
NoNewPrivileges=yes
PrivateDevices=yes
PrivateTmp=yes
# Not "strict", under which a folder changed in the configuration could not be written to.
ProtectSystem=full
ProtectClock=yes
ProtectControlGroups=yes
ProtectKernelLogs=yes
ProtectKernelModules=yes
ProtectKernelTunables=yes
ProtectProc=invisible
RestrictAddressFamilies=AF_INET AF_INET6 AF_NETLINK AF_UNIX
RestrictNamespaces=yes
RestrictRealtime=yes
RestrictSUIDSGID=yes
LockPersonality=yes
SystemCallArchitectures=native

[Install]
WantedBy=multi-user.target
"""
_TEMPORARY = "/tmp", "/var/tmp"
_READ_ONLY = "/usr", "/boot", "/efi", "/etc"
_PERSONAL = "/home", "/root"


def unit(program: Path, user: str) -> str:
    if user == "root" or not re.fullmatch(r"[a-z_][a-z0-9_-]{0,30}", user):
        raise UserError("--user is a name in small letters, digits, - and _, and is not root")
    if not str(program).isprintable() or re.search(r"""["'\\$]""", str(program)):
        raise UserError(f"systemd cannot run {program}: install Pulseband in /opt/pulseband")
    quoted = str(program).replace("%", "%%")
    return _UNIT.format(user=user, program=quoted, configuration=INSTALLED_CONFIGURATION)


def doubts(user: str, read: list[Path], written: list[Path]) -> list[str]:
    """Why the service may not be able to use these paths."""
    found = []
    for paths, folders, why in (
        (
            read + written,
            _TEMPORARY,
            "the service has temporary folders of its own, and cannot see",
        ),
        (written, _READ_ONLY, "the service cannot write to"),
        (read + written, _PERSONAL, f"check that the user {user} can reach"),
    ):
        found += [f"{why} {path}" for path in paths if any(map(path.is_relative_to, folders))]
    return found


def steps(folder: Path, program: Path, user: str, written: list[Path]) -> list[str]:
    """The shell commands that install the files in `folder` and start the centre."""
    centre: list[str | Path] = ["-u", user, program, "centre", "--config", INSTALLED_CONFIGURATION]
    commands: list[list[str | Path]] = [
        ["useradd", "--system", "--user-group", "--home-dir", DATA, user],
        ["install", "-d", "-m", "700", "-o", user, "-g", user, *written],
        ["install", "-D", "-m", "640", "-g", user, folder / CONFIGURATION, INSTALLED_CONFIGURATION],
        ["install", "-m", "644", folder / UNIT, "/etc/systemd/system/"],
        # Otherwise the first start would print a password, and the journal would keep it.
        [*centre, "add-user", "admin", "--role", "administrator"],
        ["systemctl", "enable", "--now", UNIT],
    ]
    return [shlex.join(["sudo", *map(str, words)]) for words in commands]
