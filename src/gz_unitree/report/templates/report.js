"use strict";
// One clock, in simulated seconds. The videos, the viewer, the plots and the scrubber all follow it.
const playback = document.getElementById("playback");
if (playback) {
  const duration = Number(playback.dataset.duration); // of the plots
  const [play, scrubber, clock, rate] = ["play", "scrubber", "clock", "rate"].map((id) => document.getElementById(id));
  const videos = [...playback.querySelectorAll("video")];
  const MOST_LAG = 0.15; // s: seeking a playing video for less would make it stutter
  const viewer = document.getElementById("viewer") && makeViewer(() => show(now));
  const zoom = makeZoom(playback, duration, () => show(now));
  const panels = document.getElementById("digging") ? [makeJoints(() => show(now)), makeLog(() => show(now), pauseAt)] : [];
  let end = duration; // later, if the viewer shows a longer run
  let now = 0;
  let frameRequest = null;

  const pointAt = (line, share) => line.points[Math.round(Math.min(share, 1) * (line.points.length - 1))];

  function showValues(plot) {
    const { low, high } = plot.dataset;
    const size = plot.querySelector("svg").dataset.width;
    const outputs = plot.querySelectorAll("output");
    plot.querySelectorAll(".line").forEach((line, index) => {
      const end = pointAt(line, 1).x / size;
      const share = now / duration / (end || 1);
      const value = high - (pointAt(line, share).y / size) * (high - low);
      outputs[index].textContent = share > 1.01 ? "" : value.toFixed(high - low > 20 ? 0 : 2).replace(/^-(?=[0.]+$)/, "");
    });
  }

  function follow(video) {
    if (!video.duration) return;
    const target = Math.min(now, video.duration);
    const running = frameRequest !== null && now < video.duration - MOST_LAG;
    if (running && video.paused) video.play().catch(() => {});
    if (!running && !video.paused) video.pause();
    const lag = Math.abs(video.currentTime - target);
    if (running ? lag > MOST_LAG && !video.seeking : lag > 0.001) video.currentTime = target;
  }

  function show(time) {
    scrubber.max = end = Math.max(duration, viewer?.seconds() ?? 0);
    now = Math.max(0, Math.min(time, end));
    scrubber.value = now;
    clock.textContent = `${now.toFixed(2)} s`;
    const view = zoom.at(now), share = (Math.min(now, duration) - view.start) / view.span;
    playback.style.setProperty("--now", `${100 * Math.max(0, Math.min(share, 1))}%`);
    panels.forEach((panel) => panel.show(now, view));
    playback.style.setProperty("--plotted", duration / end);
    playback.querySelectorAll(".plot[data-low]").forEach(showValues);
    for (const path of playback.querySelectorAll("#path g")) {
      const { x, y } = pointAt(path.querySelector("polyline"), now / (Number(path.dataset.end) || 1));
      path.querySelector("circle").setAttribute("transform", `translate(${x} ${y})`);
    }
    videos.forEach(follow);
    viewer?.draw(now);
  }

  function pauseAt(time) {
    cancelAnimationFrame(frameRequest);
    frameRequest = null;
    play.textContent = "Play";
    show(time);
  }

  function toggle() {
    if (frameRequest !== null) return pauseAt(now);
    if (now >= end) show(0);
    play.textContent = "Pause";
    let before = performance.now();
    const advance = (stamp) => {
      // The clock waits for a video that is seeking, or a slow machine would never catch up.
      const elapsed = videos.some((video) => video.seeking) ? 0 : Math.max(stamp - before, 0) / 1000;
      before = stamp;
      frameRequest = requestAnimationFrame(advance);
      show(now + elapsed * rate.value);
      if (now >= end) pauseAt(end);
    };
    frameRequest = requestAnimationFrame(advance);
  }

  play.addEventListener("click", toggle);
  scrubber.addEventListener("input", () => pauseAt(Number(scrubber.value)));
  rate.addEventListener("change", () => videos.forEach((video) => (video.playbackRate = rate.value)));
  for (const video of videos) {
    video.controls = false;
    video.addEventListener("click", toggle);
    video.addEventListener("dblclick", () => video.requestFullscreen());
    video.addEventListener("loadedmetadata", () => follow(video));
  }
  for (const mark of playback.querySelectorAll("[data-time]")) {
    mark.addEventListener("click", () => pauseAt(Number(mark.dataset.time)));
  }
  const drag = (event) => {
    const area = event.buttons === 1 && event.target.closest(".timed");
    if (area) pauseAt(zoom.timeAt(area, event));
  };
  playback.addEventListener("pointerdown", drag);
  playback.addEventListener("pointermove", drag);
  show(0);
}
