// Returns what is wrong with how a page looks: too little contrast (WCAG 2 AA), or anything cut off at the side.
() => {
  const parse = (colour) => (colour.startsWith("rgb") ? colour.match(/[\d.]+/g).map(Number) : [0, 0, 0, 0]);
  const over = ([r, g, b, alpha = 1], under) => [r, g, b].map((part, n) => part * alpha + under[n] * (1 - alpha));
  const grounds = new Map([[null, [255, 255, 255]]]);
  const ground = (element) => {
    if (!grounds.has(element)) {
      const under = ground(element.parentElement);
      grounds.set(element, element.ownerSVGElement ? under : over(parse(getComputedStyle(element).backgroundColor), under));
    }
    return grounds.get(element);
  };
  const linear = (part) => (part <= 10.31 ? part / 3294.6 : ((part / 255 + 0.055) / 1.055) ** 2.4);
  const luminance = ([r, g, b]) => 0.2126 * linear(r) + 0.7152 * linear(g) + 0.0722 * linear(b);
  const faults = new Set();
  const name = (element) => `${element.localName}.${element.getAttribute("class") ?? ""}`;

  function require(least, what, element, colour, under) {
    const [dark, light] = [over(parse(colour), under), under].map(luminance).sort((a, b) => a - b);
    const ratio = (light + 0.05) / (dark + 0.05);
    if (ratio < least) faults.add(`${what} of ${name(element)} is ${ratio.toFixed(2)}:1`);
  }

  for (const details of document.querySelectorAll("details")) details.open = true;
  const width = document.documentElement.clientWidth;
  if (document.documentElement.scrollWidth > width) faults.add("the page scrolls sideways");
  for (const element of document.body.querySelectorAll("*")) {
    if (!element.checkVisibility() || element.closest(".unseen, .skip, defs")) continue;
    const style = getComputedStyle(element);
    const drawn = element instanceof SVGElement;
    if ([...element.childNodes].some((node) => node.nodeType === Node.TEXT_NODE && node.data.trim())) {
      require(4.5, "text", element, drawn ? style.fill : style.color, ground(element));
    }
    if (element.matches("input:not([type=checkbox], [type=radio]), select, textarea")) {
      require(3, "border", element, style.borderTopColor, ground(element.parentElement));
      require(4.5, "text", element, style.color, ground(element));
      if (element.placeholder) {
        require(4.5, "placeholder", element, getComputedStyle(element, "::placeholder").color, ground(element));
      }
    }
    if (element.matches("path.line, rect.hatched")) require(3, "line", element, style.stroke, ground(element));
    if (element.matches("rect:not(.slot, .hatched, .suspended), circle")) {
      require(3, "fill", element, style.fill, ground(element));
    }
    const box = element.getBoundingClientRect();
    const hides = !drawn && style.overflowX !== "visible" && !element.matches("input, select, textarea");
    if (width < 400 && (box.left < -1 || box.right > width + 1 || (hides && element.scrollWidth > element.clientWidth + 1))) {
      faults.add(`${name(element)} is cut off`);
    }
  }
  return [...faults];
}
