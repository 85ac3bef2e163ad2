"""The page that a private link opens. It reads the link's own rows, and never a project."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from cfd_core.drawing.edits import Edit
from cfd_core.drawing.scene.arrangement import Viewport
from cfd_core.drawing.scene.build import scene
from cfd_core.drawing.scene.colouring import WISH_COLOURS, wish_heat
from cfd_core.drawing.scene.palette import Heat
from cfd_core.errors import InputError, counted
from cfd_core.formats.tables.edited import Line
from cfd_core.model.numbers import money_text
from cfd_core.model.project import LIKINGS
from cfd_core.planning.consultation import Offer
from cfd_core.resources import ASSETS
from cfd_core.rules.payment import least_bids
from cfd_core.runtime.storage.rounds import MOST_REASON_CHARACTERS, Visit, amount_text
from pages.ui import forms, frame, table
from pages.ui.canvas.component import Brush, canvas
from pages.ui.canvas.controls import dot, level_picker
from pages.ui.text import plain

HEIGHT = 420
PHONE = Viewport(400, 320)
PLACE = "group"
ON_WISHES = "No other link shows what you enter. The organiser sees it, and may report how well it was met."
ON_BIDS = (
    "Only the organiser sees your amounts. No other link or common paper shows them, or your payment. "
    "But all bids enter each payment. So if only two bid, or all the others compare their payments, they can "
    "work out how far your share is above or below your due, and from that perhaps a bid."
)


def show() -> None:
    visit = Visit.open(st.query_params.get("link", ""))
    st.subheader(plain(visit.link.agent), anchor=False)
    st.caption(plain(visit.building.title))
    if visit.closed and visit.link.offer:
        offer(visit, visit.link.offer)
        forms.show_error(PLACE)
    elif visit.link.question == "wishes":
        marks(visit)
    else:
        amounts(visit)
    promise = ON_BIDS if visit.link.question == "bids" else ON_WISHES
    st.caption(f"{promise} Whoever has this link can read and change this page.")


def marks(visit: Visit) -> None:
    building, entries, brush = visit.building, visit.link.entries, None
    if not visit.closed:
        st.write(f"Choose a wish, then tap the {plain(building.words.items)} that it is for.")
        liking = st.segmented_control(
            "Wish",
            list(LIKINGS),
            default=2,
            required=True,
            format_func=lambda liking: f"{dot(WISH_COLOURS[liking])} {LIKINGS[liking].capitalize()}",
            label_visibility="collapsed",
        )
        brush = Brush(str(liking), WISH_COLOURS[liking])

    def paint(edit: Edit) -> None:
        if edit.kind == "paint":
            divided = {item.id for item in building.divided}
            visit.enter({item: int(edit.brush) for item in edit.items if item in divided})

    likings = {item.id: entries.get(item.id, 0) for item in building.divided}
    level = level_picker(building, "group-level", narrow=True)
    drawn = scene(building, level=level, heat=wish_heat(likings), viewport=PHONE)
    canvas(drawn, "group", mode="paint" if brush else "view", height=HEIGHT, on_edit=paint, brush=brush)
    for liking, word in reversed(LIKINGS.items()):
        if liking and (marked := [item.name for item in building.divided if likings[item.id] == liking]):
            st.caption(f"**{word.capitalize()}:** {plain(', '.join(marked))}")
    sending(visit)


def amounts(visit: Visit) -> None:
    building, entries, least = visit.building, visit.link.entries, least_bids(visit.building)
    question = "cost you" if building.kind == "chores" else "be worth to you"
    currency = f", in {building.money.currency}" if building.money and building.money.currency else ""
    columns = [
        table.Column(building.item_noun.capitalize(), fixed=True),
        table.Column("Area", fixed=True, right=True),
    ]
    if appraised := any(least.values()):
        columns.append(table.Column("Least bid", fixed=True, right=True))
    columns.append(table.Column("Amount", fixed=visit.closed, right=True))
    empty = "the least bid" if appraised else "0"
    st.write(
        plain(f"What would each {building.item_noun} {question}{currency}? An empty cell counts as {empty}.")
    )
    heat = Heat({item: max(entries.get(item, 0), low) for item, low in least.items()}, "Amount", low=0)
    level = level_picker(building, "group-level", narrow=True)
    canvas(scene(building, level=level, heat=heat, viewport=PHONE), "group", height=HEIGHT)

    def read() -> list[Line]:
        stored, lines = visit.now().link.entries, []
        for item in building.divided:
            cells = [item.name, building.units.short_text(item.area) if item.area else ""]
            if appraised:
                cells.append(money_text(least[item.id]))
            lines.append(Line(item.id, (*cells, amount_text(stored.get(item.id, 0)))))
        return lines

    def write(lines: list[Line]) -> tuple[list[Line], list[str]]:
        return lines, visit.enter_amounts({str(line.origin): line.cells[-1] for line in lines})

    refused = table.show("group-amounts", columns, read, write, about=(visit.link.id, visit.link.question))
    sending(visit, bool(refused))


def sending(visit: Visit, refused: bool = False) -> None:
    """The Send button, and what the server holds. `refused` says that the table has a bad cell."""

    def send() -> None:
        if refused:
            raise InputError("nothing was sent. Correct the table first.")
        visit.enter({}, send=True)

    link = visit.link
    if not visit.closed:
        button(st.button, "Send", send, type="primary", width="stretch")
    with st.container(key="group-standing"):
        forms.show_error(PLACE)
        if visit.closed:
            lost = " Your last changes were not sent." if link.draft else ""
            st.info(f"The round is closed.{lost} The plan will show here once it is published.")
        elif link.draft:
            st.warning("Your changes are kept, but not sent yet.")
        elif link.sent is not None and not refused:
            st.success("Sent. You can change it until the round is closed.")


def offer(visit: Visit, shown: Offer) -> None:
    building, link, notice = visit.building, visit.link, shown.notice
    concerned = [building.item_by_id[v] for v in (*notice.lost, *shown.items) if v in building.item_by_id]
    names = {item.id: item.name for item in concerned}
    st.write(plain(" ".join(shown.sentences)))
    for title, reasons in (("You give up", notice.lost), ("You gain", notice.gained)):
        listed(title, [f"**{plain(names.get(v, v))}:** {plain(reason)}" for v, reason in reasons.items()])
    listed("Who moves, and when", list(map(plain, notice.moves)))
    levels = list(dict.fromkeys(item.levels[0] for item in concerned if item.levels))
    level = (
        st.segmented_control("Level", levels, default=levels[0], required=True, format_func=plain)
        if len(levels) > 1
        else next(iter(levels), None)
    )
    drawn = scene(
        building,
        pieces={"Yours": shown.items, "You give up": notice.lost},
        focus=shown.items,
        level=level,
        marked=link.objections,
        viewport=PHONE,
    )
    canvas(drawn, "group", height=HEIGHT)
    own = {item: names[item] for item in shown.items if item in names}
    st.caption(f"**Yours:** {plain(', '.join(own.values()))}")
    if notice.seats:
        with st.expander("Who sits where"):
            listed("", [f"**{plain(own[v])}:** {plain(notice.seats[v])}" for v in own if v in notice.seats])
    if link.accepted:
        st.success("You have accepted this plan.")
    elif link.objections:
        st.info(f"You have sent {counted(len(link.objections), 'objection')}.")
    for item, reason in link.objections.items():
        st.markdown(f"**{plain(names.get(item, item))}:** {plain(reason)}")
    if not link.accepted:
        label = "Withdraw the objections and accept" if link.objections else "Accept"
        # The key keeps a click on an earlier plan from accepting this one.
        key = f"group-accept-{shown.items}-{list(notice.lost)}-{notice.movers}-{shown.payment}"
        button(st.button, label, lambda: visit.respond({}, True), key=key, type="primary", width="stretch")
    with (
        st.expander(f"Object to one of the {plain(building.words.items)}"),
        st.form("group-objection", border=False),
    ):
        options = {v: f"{name} (you give it up)" if v in notice.lost else name for v, name in names.items()}
        st.selectbox("Which one?", list(options), format_func=options.__getitem__, key="group-item")
        reason = f"group-reason-{link.objections}"
        st.text_area("Why?", max_chars=MOST_REASON_CHARACTERS, key=reason)

        def send() -> None:
            visit.respond({**link.objections, st.session_state["group-item"]: st.session_state[reason]})

        button(st.form_submit_button, "Send the objection", send, disabled=not names)


def listed(title: str, lines: list[str]) -> None:
    if lines:
        st.markdown("\n".join([f"**{title}**\n" if title else "", *(f"- {line}" for line in lines)]))


def button(draw: Callable[..., bool], label: str, action: Callable[[], object], **options: Any) -> None:
    """After a reconnect, a click may come before the new session knows its callback, and must count."""

    def act() -> None:
        st.session_state["group.has_acted"] = True
        forms.attempt(action, place=PLACE)

    if draw(label, on_click=act, **options) and "group.has_acted" not in st.session_state:
        act()
        st.rerun()


st.set_page_config(page_title="Your wishes", page_icon=str(ASSETS / "icon.svg"))
st.html(ASSETS / "group.css")
with frame.attempt():
    show()
with st.container(key="frame-foot"):
    frame.run_on_reconnect()
    frame.run_scripts()
