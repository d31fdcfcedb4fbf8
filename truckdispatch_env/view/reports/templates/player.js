// One clock for every replay and every chart's cursor.

const LONGEST_FRAME_MS = 250; // a tab that was hidden goes on from where it was

const data = JSON.parse(document.getElementById("replay-data").textContent);
const [playButton, speed, slider, clock] = ["play", "speed", "time", "clock"].map((id) =>
  document.getElementById(id),
);
const cursors = document.querySelectorAll(".cursor");
const terminals = [...document.querySelectorAll(".replay")].map(
  (figure, number) => new Terminal(figure, data, data.episodes[number]),
);
let now = 0;
let nextFrame = null;

function clockText(time) {
  const twoDigits = (value) => String(Math.floor(value) % 60).padStart(2, "0");
  return `${Math.floor(time / 3600)}:${twoDigits(time / 60)}:${twoDigits(time)}`;
}

function show(time) {
  now = Math.min(time, data.end);
  for (const terminal of terminals) terminal.draw(now);
  for (const cursor of cursors) cursor.style.transform = `translateX(${(100 * now) / data.end}%)`;
  slider.value = now;
  clock.textContent = clockText(now);
  slider.setAttribute("aria-valuetext", clock.textContent);
}

function pause() {
  cancelAnimationFrame(nextFrame);
  nextFrame = null;
  playButton.textContent = "Play";
}

function play() {
  let before = null;
  function frame(stamp) {
    const milliseconds = Math.min(stamp - (before ?? stamp), LONGEST_FRAME_MS);
    before = stamp;
    show(now + (milliseconds / 1000) * speed.value);
    if (now < data.end) nextFrame = requestAnimationFrame(frame);
    else pause();
  }
  if (now >= data.end) now = 0;
  nextFrame = requestAnimationFrame(frame);
  playButton.textContent = "Pause";
}

function fit() {
  for (const terminal of terminals) terminal.resize();
  show(now);
}

slider.max = data.end;
slider.addEventListener("input", () => show(slider.valueAsNumber));
playButton.addEventListener("click", () => (nextFrame === null ? play() : pause()));
new ResizeObserver(fit).observe(terminals[0].canvas);
fit();
