"use strict";
// The stretch of time that every plot shows. `view` is a new object whenever the plots are out of date.
function makeZoom(playback, duration, changed) {
  const SHORTEST = Math.min(0.05, duration); // s
  const slider = document.getElementById("stretch");
  let view = { start: 0, span: duration, hidden: new Set() };

  function move(start, span = view.span) {
    view = { ...view, span, start: Math.max(0, Math.min(start, duration - span)) };
    const { start: from } = view;
    for (const svg of playback.querySelectorAll("svg[data-width]")) {
      const scale = svg.dataset.width / duration;
      svg.setAttribute("viewBox", `${from * scale} 0 ${span * scale} ${svg.viewBox.baseVal.height}`);
    }
    const marks = ticks(from, from + span, 8).filter((tick) => tick >= from - 1e-9 && tick <= from + span + 1e-9);
    const template = document.getElementById("chart").content;
    for (const axis of [...playback.querySelectorAll(".x"), template.querySelector(".x")]) {
      axis.replaceChildren();
      for (const tick of marks) {
        const textContent = short(tick) + (tick === marks.at(-1) ? " s" : "");
        made(axis, "span", { textContent, style: `left:${(100 * (tick - from)) / span}%` });
      }
    }
  }

  // To the slider's level, with `time` at that share of the plots' width.
  function zoom(time, share) {
    const span = duration * (SHORTEST / duration) ** Number(slider.value);
    move(time - share * span, span);
  }

  function timeAt(area, event) {
    const box = area.getBoundingClientRect();
    return view.start + Math.max(0, Math.min((event.clientX - box.left) / box.width, 1)) * view.span;
  }

  let shown = 0;
  slider?.addEventListener("input", () => (zoom(shown, 0.5), changed()));
  // A pinch comes as this too. The wheel alone still scrolls the page.
  playback.addEventListener("wheel", (event) => {
    const area = event.ctrlKey && event.target.closest(".timed");
    if (!area) return;
    event.preventDefault();
    const time = timeAt(area, event);
    slider.value = Number(slider.value) - Math.max(-0.08, Math.min(event.deltaY / 300, 0.08));
    zoom(time, (time - view.start) / view.span);
    changed();
  }, { passive: false });
  for (const box of playback.querySelectorAll("[data-shows]")) {
    box.addEventListener("change", () => {
      view.hidden[box.checked ? "delete" : "add"](box.dataset.shows);
      playback.querySelectorAll(`.plots .${box.dataset.shows}`).forEach((part) => part.classList.toggle("off", !box.checked));
      view = { ...view };
      changed();
    });
  }

  // The view, which follows a clock that runs out of it.
  function at(now) {
    if (now !== shown && (now < view.start - 1e-9 || now > view.start + view.span + 1e-9)) move(now - view.span / 2);
    shown = now;
    return view;
  }
  return { at, timeAt };
}
