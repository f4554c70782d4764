"""Reads a site's section as a person would, and lists what its own numbers speak against."""

import html
import re

from scipy.stats import binom

NUMBER = r"-?\d[\d,]*(?:\.\d+)?"


def words_of(section):
    return " ".join(html.unescape(re.sub("(?s)<style.*?</style>|<[^>]*>", " ", section)).split())


def number(text):
    return float(text.replace(",", ""))


def contradictions(briefing, section, river_mean):
    """`river_mean` is the mean size of the headline's span, taken over the whole year."""
    words, one = words_of(section), briefing.headline
    headline = words_of(re.findall('(?s)<p class="headline">(.*?)</p>', section)[-1])
    median, usual = one.total.quantile(0.5), one.normal_median
    shares = [number(text) for text in re.findall(f"({NUMBER})%", words)]
    is_far = abs(median - usual) > 0.3 * abs(usual)
    about = re.search(f"of about ({NUMBER})", headline)
    found = {
        "near normal, far from it": re.search("near normal|neither dry nor", headline) and is_far,
        "wetter, but not": "wetter than" in headline and median <= usual,
        "drier, but not": "drier than" in headline and median >= usual,
        "wetter for a trickle": "wetter than" in headline and 0 <= median < river_mean / 200,
        "a flow called 0": about and median and not number(about[1]),
        "sentences run together": re.search(r"\.[A-Z]", words),
        "under 0": re.search(r"(under|over) -?0(\.0+)?[ )]", words),
        "a huge percentage": any(share > 500 or share < -100 for share in shares),
        "a negative share": re.search(r"-\d+%", _share_columns(section)),
        "a share of a trickle": re.search(r"\d% of the median", headline)
        and usual < river_mean / 200,
        "an unearned 80%": "80% chance" in headline and _held_too_seldom(one.score),
        "an unearned 80% for days": briefing.days
        and re.search("seven days, expect.{0,70}80% chance", words)
        and _held_too_seldom(briefing.days.scores[0]),
        "unearned ranges in a table": "wider range" not in words
        and any(map(_held_too_seldom, _tabled_scores(briefing))),
    }
    return [name for name, is_found in found.items() if is_found]


def _share_columns(section):
    return " ".join(re.findall('(?s)<section class="(?:season|months)">.*?</section>', section))


def _tabled_scores(briefing):
    return [
        briefing.season.score,
        *briefing.scores,
        *(briefing.days.scores if briefing.days else ()),
    ]


def _held_too_seldom(score):
    held = round(score.coverage * score.years) if score.years else 0
    return held < 0.7 * score.years - 1e-9 and binom.cdf(held, score.years, 0.8) < 0.05
