"""Sending a page's form as a browser with no JavaScript would."""

from html.parser import HTMLParser


class _Forms(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.forms, self._fields, self._select, self._button, self._area = [], {}, None, None, None
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        one = dict(attributes)
        name, value = one.get("name"), one.get("value", "")
        if tag == "form":
            self._fields = {}
            self.forms.append({"action": one.get("action"), "fields": self._fields, "buttons": []})
        elif tag == "input" and one.get("type") == "checkbox":
            self._fields.setdefault(name, []).extend([value] if "checked" in one else [])
        elif tag == "input" and one.get("type") != "file":
            self._fields[name] = value
        elif tag == "select":
            self._select = name
        elif tag == "option" and ("selected" in one or self._select not in self._fields):
            self._fields[self._select] = value
        elif tag == "textarea":
            self._fields[name], self._area = "", name
        elif tag == "button" and self.forms:
            self._button = one

    def handle_data(self, text):
        if self._area:
            self._fields[self._area] += text
        elif self._button is not None:
            self.forms[-1]["buttons"].append((text.strip(), self._button))

    def handle_endtag(self, tag):
        self._button = self._area = None


def press(client, page, button, files=None, **typed):
    """Fills in `typed`, presses the first button with those words, and follows any redirect."""
    for form in _Forms(page.text).forms:
        for text, one in form["buttons"]:
            if text == button:
                assert typed.keys() <= form["fields"].keys(), "the form has no such field"
                data = form["fields"] | typed | ({one["name"]: one["value"]} if "name" in one else {})
                address = one.get("formaction", form["action"])
                return client.post(address, data=data, files=files, follow_redirects=True)
    raise AssertionError(f"The page has no button {button!r}")
