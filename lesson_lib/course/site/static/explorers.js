// Replaces each explorer's still picture with controls that switch between its frames.
// The frames are listed with the last control changing fastest.
(() => {
  const root = document.documentElement.dataset.content_root;

  function make(tag, properties = {}, ...children) {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children);
    return element;
  }

  // A control's value is an index into its labels, so it can rest only where a frame was drawn.
  function makeControl({ name, labels, opening, isSlider }, id) {
    const isMenu = !isSlider || labels.length === 1;
    const input = isMenu
      ? make("select", { disabled: labels.length === 1 }, ...labels.map((x, i) => new Option(x, i)))
      : make("input", { type: "range", min: 0, max: labels.length - 1 });
    Object.assign(input, { id, value: opening, autocomplete: "off" });
    const row = make("div", { className: "explorer-control" }, make("label", { htmlFor: id }, name), input);
    if (!isMenu) {
      const readout = make("span", { className: "explorer-value", ariaHidden: "true" });
      const show = () => {
        readout.textContent = labels[input.value].replace("-", "−");
        input.setAttribute("aria-valuetext", readout.textContent);
      };
      input.addEventListener("input", show);
      show();
      row.append(readout);
    }
    return { row, input };
  }

  function bringAlive(box, { alt, size, controls, frames }, number) {
    const made = controls.map((control, i) => makeControl(control, `explorer-${number}-${i}`));
    const image = make("img", { loading: "lazy", alt, width: size[0], height: size[1] });
    const link = make("a", { title: "Enlarge the picture", target: "_blank" }, image);
    const caption = make("p", { className: "explorer-caption", role: "status" });
    const address = (file) => `${root}${box.dataset.frames}/${file}`;
    const chosen = () =>
      frames[made.reduce((index, { input }, i) => index * controls[i].labels.length + +input.value, 0)];

    function show([file, text]) {
      box.classList.toggle("explorer-blank", !file);
      if (file) link.href = image.src = address(file);
      caption.textContent = text;
    }

    // One frame loads at a time, so a drag over a slow network passes over the frames between.
    // A picture and its caption change together.
    let isLoading = false;
    async function update() {
      if (isLoading) return;
      isLoading = true;
      box.setAttribute("aria-busy", "true");
      let frame;
      while (frame !== chosen()) {
        frame = chosen();
        try {
          if (frame[0]) await make("img", { src: address(frame[0]) }).decode();
          show(frame);
        } catch {
          show([null, `The picture could not be loaded. ${frame[1]}`]);
        }
      }
      box.removeAttribute("aria-busy");
      isLoading = false;
    }

    const reset = make("button", { type: "button" }, "Reset");
    reset.addEventListener("click", () =>
      made.forEach(({ input }, i) => {
        input.value = controls[i].opening;
        input.dispatchEvent(new Event("input", { bubbles: true }));
      }),
    );
    const note = controls.every((control) => control.isComplete)
      ? ""
      : "The notebook's controls take more values than these.";

    box.addEventListener("input", update);
    // The theme turns the page on an arrow key, unless a text box has the focus.
    box.addEventListener("keydown", (event) => event.key.startsWith("Arrow") && event.stopPropagation());
    box.classList.add("explorer-live", "mathjax_ignore");
    Object.assign(box, { role: "group", ariaLabel: "Explorer" });
    box.replaceChildren(
      make("div", { className: "explorer-controls" }, ...made.map(({ row }) => row)),
      link,
      caption,
      make("p", { className: "explorer-note" }, make("span", {}, note), reset),
    );
    show(chosen());
  }

  document.querySelectorAll(".explorer[data-frames]").forEach((box, number) => {
    const explorer = window.explorers?.[box.dataset.frames];
    if (explorer) bringAlive(box, explorer, number);
  });
})();
