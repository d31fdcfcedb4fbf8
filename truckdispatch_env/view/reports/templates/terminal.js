// Draws one agent's episode at any time, from the keyframes of replay_data.py.

const ON_THE_ROAD = -1;

/** The index of the last of the ascending `times` that is not after `time`, or -1. */
function lastAt(times, time) {
  let [low, high] = [0, times.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] <= time) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** A track's column, on the way from the keyframe `at` to the next. */
function between(track, column, at, time) {
  const share = (time - track.time[at]) / (track.time[at + 1] - track.time[at]);
  return track[column][at] + share * (track[column][at + 1] - track[column][at]);
}

class Terminal {
  constructor(figure, data, episode) {
    Object.assign(this, { figure, data, episode });
    this.canvas = figure.querySelector("canvas");
    this.pen = this.canvas.getContext("2d");
    this.backdrop = document.createElement("canvas");
  }

  /** The site map stretches to the canvas. Text and trucks keep a size that can be made out. */
  resize() {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    const density = window.devicePixelRatio;
    this.scaleX = width / this.data.size[0];
    this.scaleY = height / this.data.size[1];
    this.truckScale = Math.max(this.scaleX, 0.6);
    for (const canvas of [this.canvas, this.backdrop]) {
      canvas.width = Math.max(1, Math.round(width * density));
      canvas.height = Math.max(1, Math.round(height * density));
      const pen = canvas.getContext("2d");
      pen.scale(density, density);
      pen.font = `${Math.max(10, 11 * this.scaleX)}px system-ui, sans-serif`;
      pen.textAlign = "center";
      pen.textBaseline = "middle";
    }
    this.drawShapes(this.backdrop.getContext("2d"), this.data.backdrop);
    this.labels = this.data.places.map((place) => this.fitted(place));
  }

  fitted({ name, label, isQuay }) {
    const room = Math.max(label[2] * this.scaleX, isQuay ? 40 : 0);
    const letters = [...name];
    let text = name;
    for (let kept = letters.length - 2; this.pen.measureText(text).width > room; kept--) {
      if (kept < 1) return { text: "", width: 0 };
      const tail = letters.slice(letters.length - Math.ceil(kept / 2));
      text = [...letters.slice(0, kept >> 1), "…", ...tail].join("");
    }
    return { text, width: this.pen.measureText(text).width };
  }

  draw(time) {
    const { pen, canvas, data, episode } = this;
    pen.drawImage(this.backdrop, 0, 0, canvas.clientWidth, canvas.clientHeight);
    const cranes = episode.cranes.map((track) => this.craneAt(track, time));
    const trucks = episode.trucks.map((track) => this.truckAt(track, time));
    this.drawVessels(time);
    this.drawCranes(cranes);
    this.drawQueues(cranes, trucks);
    for (const truck of trucks) if (truck.place === ON_THE_ROAD) this.drawTruck(truck);

    const dispatch = lastAt(episode.dispatches.time, time);
    this.drawRing(trucks[episode.dispatches.truck[dispatch]]);
    const done = lastAt(episode.finishes, time) + 1;
    const starved = cranes.filter((crane) => crane.isIdle).length;
    const held = trucks.filter((truck) => truck.status === data.statuses.held).length;
    this.figure.querySelector(".progress").textContent =
      `${done.toLocaleString("en")} of ${data.work.toLocaleString("en")} WIs done · ` +
      `${starved} of ${data.quayOrder.length} QCs starved` +
      (held ? ` · ${held} truck${held > 1 ? "s" : ""} held` : "");
    this.figure.querySelector(".dispatch").textContent =
      episode.dispatches.text[dispatch] ?? data.noDispatch;
    Object.assign(this, { cranes, trucks });
  }

  craneAt(track, time) {
    const at = lastAt(track.time, time);
    const status = track.status[at];
    const glides = status === this.data.statuses.relocating && at + 1 < track.time.length;
    return {
      x: glides ? between(track, "x", at, time) : track.x[at],
      status,
      working: track.working[at],
      present: track.present[at],
      isIdle: track.idle[at],
    };
  }

  truckAt(track, time) {
    const at = lastAt(track.time, time);
    const status = track.status[at];
    const truck = { place: track.place[at], status, colour: this.data.colours.trucks[status] };
    if (truck.place !== ON_THE_ROAD) {
      return { ...truck, since: track.time[at], isQueued: track.queued[at] };
    }
    if (track.place[at + 1] !== ON_THE_ROAD) return { ...truck, x: track.x[at], y: track.y[at] };
    const change = (column) => Math.abs(track[column][at + 1] - track[column][at]);
    const [x, y] = [between(track, "x", at, time), between(track, "y", at, time)];
    return { ...truck, x, y, isUpright: change("y") > change("x") };
  }

  drawShapes(pen, shapes) {
    for (const [colour, corners] of shapes) {
      pen.fillStyle = colour;
      pen.beginPath();
      for (const [x, y] of corners) pen.lineTo(x * this.scaleX, y * this.scaleY);
      pen.fill();
    }
  }

  drawVessels(time) {
    const { hulls, stays } = this.episode.vessels;
    this.vessels = stays.filter((stay) => stay.from <= time && time < (stay.until ?? Infinity));
    for (const { name, hull } of this.vessels) {
      const { shapes, label } = hulls[hull];
      this.drawShapes(this.pen, shapes);
      this.write(this.fitted({ name, label }).text, label[0], label[1]);
    }
  }

  drawCranes(cranes) {
    const { pen, scaleX, scaleY, data } = this;
    pen.strokeStyle = data.colours.muted;
    pen.lineWidth = 0.75;
    data.places.forEach(({ body, label, isQuay }, place) => {
      const { x, status, working } = cranes[place];
      for (const [part, [left, top, right, bottom]] of body.entries()) {
        const isFree = status === data.statuses.working && part >= working;
        pen.fillStyle = data.colours.cranes[isFree ? data.statuses.free : status];
        const width = (right - left) * scaleX;
        const box = [(x + left) * scaleX, top * scaleY, width, (bottom - top) * scaleY];
        pen.fillRect(...box);
        if (width > 3) pen.strokeRect(...box);
      }
      if (!isQuay) this.write(this.labels[place].text, x + label[0], label[1]);
    });
    let freeFrom = 0;
    for (const place of data.quayOrder) {
      const [{ text, width }, { x }] = [this.labels[place], cranes[place]];
      const left = x * scaleX - width / 2;
      if (left < freeFrom || left + width > data.size[0] * scaleX) continue;
      this.write(text, x, data.places[place].label[1]);
      freeFrom = left + width + 3;
    }
  }

  /** Gives each standing truck that it draws an x and a y. */
  drawQueues(cranes, trucks) {
    const queues = cranes.map(() => []);
    for (const truck of trucks) queues[truck.place]?.push(truck);
    queues.forEach((queue, place) => {
      const { queue: [x, y, stepX, stepY], slots, overflow } = this.data.places[place];
      const crane = cranes[place];
      queue.sort((a, b) => b.isQueued - a.isQueued || a.since - b.since);
      const own = queue.filter((truck) => truck.isQueued).length;
      const outside = Math.max(0, crane.present - own);
      const visitors = Array.from({ length: Math.min(outside, slots) }, () => ({
        colour: this.data.colours.outside,
      }));
      const stretch = this.truckScale / this.scaleX;
      const room = stepX ? Math.max(1, Math.floor(slots / stretch)) : slots;
      const shown = [...queue.slice(0, own), ...visitors, ...queue.slice(own)].slice(0, room);
      shown.forEach((truck, slot) => {
        truck.x = crane.x + x + (slot + 0.5) * stepX * stretch - stepX / 2;
        truck.y = y + slot * stepY;
        this.drawTruck(truck);
      });
      const hidden = queue.length + outside - shown.length;
      if (hidden) this.write(`+${hidden}`, crane.x + overflow[0], overflow[1]);
    });
  }

  drawTruck({ x, y, colour, isUpright }) {
    const { pen, data } = this;
    const [long, short] = data.truckSize.map((size) => (size - 1) * this.truckScale);
    const [width, height] = isUpright ? [short, long] : [long, short];
    const box = [x * this.scaleX - width / 2, y * this.scaleY - height / 2, width, height];
    pen.fillStyle = colour;
    pen.strokeStyle = data.colours.ink;
    pen.lineWidth = 0.8 * this.truckScale;
    pen.fillRect(...box);
    pen.strokeRect(...box);
  }

  drawRing(truck) {
    if (truck?.x === undefined) return;
    this.pen.strokeStyle = this.data.colours.ring;
    this.pen.lineWidth = 2 * this.truckScale;
    this.pen.beginPath();
    this.pen.arc(truck.x * this.scaleX, truck.y * this.scaleY, 10 * this.truckScale, 0, 2 * Math.PI);
    this.pen.stroke();
  }

  write(text, x, y) {
    this.pen.fillStyle = this.data.colours.ink;
    this.pen.fillText(text, x * this.scaleX, y * this.scaleY);
  }
}
