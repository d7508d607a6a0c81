// Without scripts, and in print, every step shows.
for (const working of document.querySelectorAll(".symrel .working")) {
  const steps = [...working.querySelectorAll(".step")];
  const [next, all] = ["Next step", "Show all"].map((words) =>
    Object.assign(document.createElement("button"), { textContent: words, type: "button" }));
  let shown = 0;
  const show = (count) => {
    shown = count;
    steps.forEach((step, i) => step.classList.toggle("later", i >= shown));
    next.disabled = shown >= steps.length;
    all.textContent = next.disabled ? "Hide" : "Show all";
  };
  next.onclick = () => show(shown + 1);
  all.onclick = () => show(next.disabled ? 0 : steps.length);
  if (steps.length) {
    working.after(next, all);
    show(0);
  }
}
