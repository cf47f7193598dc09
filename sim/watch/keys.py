"""The keys of `watch`: the action that each is bound to, and its meaning in the help."""

from textual.binding import Binding, BindingType

_PAGE = 10


def _key(keys: str, action: str, label: str = "", shown_as: str | None = None) -> Binding:
    return Binding(keys, action, label, show=bool(label), key_display=shown_as)


BINDINGS: list[BindingType] = [
    _key("space", "play", "Play"),
    _key("right", "step(1)", "Step", "←→"),
    _key("left", "step(-1)"),
    _key("home", "jump(False)"),
    _key("end", "jump(True)"),
    _key("s", "notable(True)"),
    _key("S", "notable(False)"),
    _key("right_square_bracket", "speed(2)"),
    _key("left_square_bracket", "speed(0.5)"),
    _key("n", "other_run(1)", "Run", "n p"),
    _key("p", "other_run(-1)"),
    _key("g", "choose_run"),
    _key("w", "worst(0)", "Worst"),
    _key("W", "worst(1)"),
    _key("escape", "stop_search"),
    _key("1", "choose(0)", "Choose", "1 2"),
    _key("2", "choose(1)"),
    _key("plus,equals_sign", "zoom(2)", "Zoom", "+-"),
    _key("minus", "zoom(0.5)"),
    _key("full_stop,shift+right", "pan(1)"),
    _key("comma,shift+left", "pan(-1)"),
    _key("down", "scroll(1)"),
    _key("up", "scroll(-1)"),
    _key("pagedown", f"scroll({_PAGE})"),
    _key("pageup", f"scroll({-_PAGE})"),
    _key("v", "view", "View"),
    _key("question_mark", "keys", "Keys", "?"),
    _key("q", "quit", "Quit"),
    Binding("ctrl+c", "interrupt", show=False, priority=True),
]

MEANINGS = (
    ("Space", "Play or pause; [ and ] change the speed"),
    ("← →", "Step back or forward; Home and End go to the ends"),
    ("s S", "The next or the last switch, certificate, breakdown or rush job"),
    ("n p g", "The next run, the previous one, or one by its number"),
    ("w W", "The worst run of the left, or the right, controller"),
    ("1 2", "Choose the left, or the right, controller"),
    ("+ -", "Zoom in or out; , and . move along the time axis"),
    ("↑ ↓", "Scroll; so do PgUp, PgDn and the mouse wheel"),
    ("v", "Show all, or only the chart, the candidates or the decisions"),
    ("? q", "These keys, and quit"),
)
