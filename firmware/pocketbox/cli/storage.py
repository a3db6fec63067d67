"""`pocketbox storage`: the room that is left, and the rule for old audio."""

import argparse

from pocketbox.cli.data import open_store
from pocketbox.cli.output import print_json, printable
from pocketbox.library.store.space import AudioRule
from pocketbox.words import counted, hours_and_minutes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    about = "when the disk is nearly full, drop the oldest audio but keep the last N takes'; or all"
    parser.add_argument("--keep-audio", type=_kept, metavar="N|all", help=about)


def _kept(text: str) -> str:
    if text.lower() != "all" and not (text.isascii() and text.isdecimal() and len(text) < 8):
        raise argparse.ArgumentTypeError(f"'{text}' is not a number of takes, or all")
    return text.lower()


def run(args: argparse.Namespace) -> None:
    store = open_store()
    if args.keep_audio:
        store.choose_audio_rule(None if args.keep_audio == "all" else AudioRule(int(args.keep_audio)))
    rule, room_s = store.audio_rule(), store.room_s()
    if args.json:
        kept = rule.keep_latest if rule else "all"
        print_json({"folder": str(store.home), "room_s": round(room_s), "keep_audio": kept})
        return
    print(f"{printable(str(store.home))} has room for {hours_and_minutes(room_s)} more audio.")
    if rule:
        latest = f"the last {counted(rule.keep_latest, 'take')}, " if rule.keep_latest else ""
        spared = f"{latest}personal bests and unscored takes"
        print(f"When it is nearly full the oldest audio goes, except that of {spared}.")
    else:
        print("No audio is ever dropped.")
