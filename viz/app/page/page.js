module.exports = {
  data() {
    return {
      uid: "s" + Math.random().toString(36).slice(2), sent: 0, answered: 0, asked: 0,
      drafts: {}, places: {}, options: {}, chosen: {speed: 0}, code: {}, copied: null, slow: "",
      guided: window.innerWidth > 1100, pointed: null, tip: null, sending: false,
    };
  },
  computed: {
    pending() { return this.sent - this.answered; },
    speed() { return this.form.speeds[this.chosen.speed].toLocaleString("en") + " steps/s"; },
    groups() {
      const among = folded => this.form.controls.filter(c => c.folded === folded);
      return [{tag: "div", controls: among(false)}, {tag: "details", controls: among(true)}]
        .filter(group => group.controls.length);
    },
    columns() {
      // The histogram of many runs comes last, and stands under the picture if there is one.
      const charts = [...this.frame.charts.keys()];
      if (!this.frame.picture) return [{name: "charts", charts}];
      const side = this.frame.many ? [charts.pop()] : [];
      return [{name: "side", charts: side}, {name: "charts", charts}];
    },
  },
  created() {
    this.fill();
    // A page that is opened again finds Play on, but nobody asking for frames.
    if (this.frame.playing) this.send("pause");
    if (!this.addressed) return;
    document.documentElement.lang = "en";
    // Solara's own setting forbids zooming.
    document.querySelector("meta[name=viewport]").content = "width=device-width, initial-scale=1";
    window.addEventListener("hashchange", this.followLink);
    this.followLink();
  },
  destroyed() {
    clearTimeout(this.nextFrame);
    clearTimeout(this.patience);
    window.removeEventListener("hashchange", this.followLink);
  },
  watch: {
    form() { this.fill(); },
    frame(frame, before) {
      const [owner, count] = frame.ticket.split(":");
      if (owner !== this.uid || +count <= this.answered) return;
      this.answered = +count;
      if (frame.file) this.save(...frame.file);
      if (frame.code) this.showCode(...frame.code);
      // A button that is disabled drops the keyboard's focus.
      const ended = frame.finished && !before.finished;
      if (ended && document.activeElement.matches(".toolbar > button:nth-child(-n+2)")) {
        this.$refs.reset.focus({preventScroll: true});
      }
      if (this.pointed) this.$nextTick(this.ask);
      if (this.pending) return;
      clearTimeout(this.patience);
      this.slow = "";
      this.writeLink();
      if (frame.playing) {
        const wait = this.asked + this.form.interval - performance.now();
        this.nextFrame = setTimeout(this.tick, Math.max(wait, 0));
      }
    },
    reading(reading) {
      this.awaited = false;
      if (this.pointed && reading.chart === this.pointed.chart) this.placeTip(reading);
      if (this.moved) this.ask();
    },
  },
  methods: {
    send(kind, value, name) {
      clearTimeout(this.nextFrame);
      if (kind === "many") this.slow = `Making ${this.form.runs} runs on Numba…`;
      if (!this.pending) {
        const compiling = "Working. Numba compiles each model the first time that it runs.";
        this.patience = setTimeout(() => { this.slow = this.slow || compiling; }, 1500);
      }
      this.act({kind, value, name, ticket: this.uid + ":" + ++this.sent});
    },
    tick() {
      this.asked = performance.now();
      this.send("tick");
    },

    // Controls

    set(name) {
      this.applied = {...this.applied, [name]: this.drafts[name]};
      this.send("set", this.drafts[name], name);
    },
    acts(control) { return control.live && !this.frame.finished; },
    field({name}) {
      const id = this.uid + name;
      return {id, "aria-describedby": `${id}-effect ${id}-help`};
    },
    enter({target}) {
      // In JupyterLab, Enter alone does not apply what was typed; leaving the field does.
      if (target.type !== "text") return;
      target.blur();
      target.focus();
    },
    fill() {
      const {controls, errors, seed, model, preset, speed, uploads} = this.form;
      const values = {seed}, places = {};
      for (const c of controls) {
        values[c.name] = c.value;
        if (c.stops) places[c.name] = c.stops.indexOf(c.value);
      }
      // What was refused stays to be corrected, and so does what is being typed or dragged.
      const drafts = {...values}, before = this.values || {};
      const held = document.activeElement.closest("[data-control]");
      for (const {name, kind} of [{name: "seed", kind: "text"}, ...controls]) {
        const busy = this.drafts[name] !== before[name] && values[name] === before[name]
          && held && held.dataset.control === name && this.drafts[name] !== (this.applied || {})[name];
        if (kind !== "text" && kind !== "number") continue;
        if (errors[name] || busy) drafts[name] = this.drafts[name];
        if (busy && name in places) places[name] = this.places[name];
      }
      const options = Object.fromEntries(uploads.slots.map(x => [x.name, x.options || ""]));
      Object.assign(this, {values, drafts, places, options, chosen: {model, preset, speed}});
      const refused = JSON.stringify(errors);
      if (refused !== this.refused) this.$nextTick(() => {
        for (const x of this.$refs.refusal || []) x.scrollIntoView({block: "nearest"});
      });
      this.refused = refused;
    },
    pick(event) {
      const agent = event.target.getAttribute("data-agent");
      this.send("pick", agent === null ? null : +agent);
    },
    move(by) {
      this.send("pick", this.frame.picked === null ? Math.min(by, 0) : this.frame.picked + by);
    },

    // The address

    followLink() {
      const link = location.hash.slice(1);
      if (link && link !== this.form.link) this.send("link", link);
      else this.writeLink();
    },
    writeLink() {
      if (!this.addressed || this.written === this.form.link + location.hash) return;
      history.replaceState(history.state, "", "#" + this.form.link);
      this.written = this.form.link + location.hash;
    },

    // Reading off a chart

    drawing(chart) { return this.$el.querySelector(`[data-chart="${chart}"] svg.drawing`); },
    point(chart, {clientX, clientY}) {
      const inside = this.drawing(chart).getScreenCTM().inverse();
      this.pointed = {chart, at: new DOMPoint(clientX, clientY).matrixTransform(inside).x, move: 0};
      this.ask();
    },
    browse(chart, event) {
      const stride = event.shiftKey ? 10 : 1;
      const move = {ArrowLeft: -stride, ArrowRight: stride}[event.key];
      const end = {Home: -1, End: 1e6}[event.key];
      if (event.key === "Escape") this.pointed = null;
      if (!move && !end) return;
      event.preventDefault();
      const going = move && this.pointed && this.pointed.chart === chart;
      this.pointed = going ? {...this.pointed, move: this.pointed.move + move}
        : {chart, at: end || -1, move: 0};
      this.ask();
    },
    ask() {
      // One question at a time, so that a quick pointer does not hold up the frames.
      this.moved = this.awaited;
      if (this.awaited || !this.pointed) return;
      [this.awaited, this.question] = [true, this.pointed];
      this.read({...this.pointed, ticket: Math.random()});
    },
    placeTip({chart, at, top, bottom}) {
      const svg = this.drawing(chart);
      if (!svg || at === undefined) return void (this.tip = null);
      // Keys go on from the point that was found, with those pressed meanwhile.
      if (this.question.move && this.pointed.at === this.question.at) {
        this.pointed = {chart, at, move: this.pointed.move - this.question.move};
      }
      const frame = svg.closest("figure").getBoundingClientRect(), shown = svg.getScreenCTM();
      const [from, to] = [top, bottom].map(y => new DOMPoint(at, y).matrixTransform(shown));
      const x = from.x - frame.left, y = from.y - frame.top + "px";
      const side = x < frame.width / 2 ? {left: x + 8 + "px"} : {right: frame.width - x + 8 + "px"};
      this.tip = {line: {left: x + "px", top: y, height: to.y - from.y + "px"}, box: {top: y, ...side}};
    },

    // Files

    async upload(name, input) {
      const file = input.files[0], {largest, piece} = this.form.uploads;
      if (!file) return;
      this.sending = true;
      try {
        // Of a file that is too large, the server needs only the size to refuse it.
        const end = file.size > largest ? 0 : file.size;
        for (let offset = 0; !offset || offset < end; offset += piece) {
          const content = await this.encoded(file.slice(offset, Math.min(offset + piece, end)));
          this.send("upload", {file: file.name, size: file.size, offset, content}, name);
        }
      } finally {
        this.sending = false;
        input.value = "";  // so that the same file can be chosen again, once it is mended
      }
    },
    encoded(blob) {
      return new Promise((done, failed) => {
        const reader = new FileReader();
        reader.onload = () => done(reader.result.split(",")[1] || "");
        reader.onerror = failed;
        reader.readAsDataURL(blob);
      });
    },
    async save(name, encoded, asPng) {
      let blob = new Blob([Uint8Array.from(atob(encoded), x => x.charCodeAt(0))]);
      if (asPng) {
        const image = new Image(), canvas = document.createElement("canvas"), scale = 4;
        image.src = "data:image/svg+xml;base64," + encoded;
        await image.decode();
        Object.assign(canvas, {width: scale * image.width, height: scale * image.height});
        canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
        blob = await new Promise(done => canvas.toBlob(done));
      }
      const link = document.createElement("a");
      link.href = URL.createObjectURL(blob);
      link.download = asPng ? name.replace(/svg$/, "png") : name;
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 60000);
    },
    showCode(Python, command) {
      const whole = this.addressed && !this.form.not_in_link.length;
      const link = location.href.split("#")[0] + "#" + this.form.link;
      [this.code, this.copied] = [{Python, command, ...(whole ? {link} : {})}, null];
      this.$refs.repeat.showModal();
    },
    copy(kind) {
      // Unlike navigator.clipboard, this also works on a page that is served without HTTPS.
      getSelection().selectAllChildren(this.$refs.repeat.querySelector("." + kind.toLowerCase()));
      if (document.execCommand("copy")) this.copied = kind;
    },
  },
};
