"""Someone who uses the admin pages over WSGI, and can also send what no page offers."""

from html.parser import HTMLParser

from werkzeug.datastructures import MultiDict
from werkzeug.test import Client

from perm_middleware.admin.form_tokens import Signer

from .site import KEY, MOUNT, mounted


class Person:
    def __init__(self, store, name, **options):
        self.token = Signer(KEY).form_token(name)
        self._client = Client(mounted(store, **options))
        self._environ = {"REMOTE_USER": name} if name else {}

    def open(self, url, **options):
        url = url if url.startswith(MOUNT) else MOUNT + url
        return self._client.open(url, environ_overrides=self._environ, **options)

    def get(self, url):
        return self.open(url)

    def post(self, url, /, **fields):
        return self.open(url, method="POST", data={"token": self.token, **fields})

    def press(self, response, button, *, tick=(), untick=()):
        """Send the form that has this button. Boxes go by the start of their label."""
        [form] = [form for form in Document(response).forms if button in form.buttons]
        fields = MultiDict(form.hidden)
        for label in (*tick, *untick):
            assert label in form.boxes, f"there is no box {label!r}"
        for label, (value, is_ticked) in form.boxes.items():
            if label in tick or (is_ticked and label not in untick):
                fields.add("box", value)
        return self.open(form.action, method="POST", data=fields)

    def fill(self, response, button="Preview changes", /, **values):
        """Send a form as a browser would. A field goes by its name, or its label in snake case."""
        [form] = [form for form in Document(response).forms if button in form.buttons]
        fields = {**dict(form.hidden), **form.fields}
        for name, value in values.items():
            name = form.names[name]
            fields[name] = form.ticks[name] if value is True else value
        sent = {name: value for name, value in fields.items() if value is not False}
        return self.open(form.action, method="POST", data=sent)

    def confirm(self, preview, button="Save"):
        """Returns the page that follows."""
        assert preview.status_code == 200, text_of(preview)
        saved = self.press(preview, button)
        assert saved.status_code == 303, text_of(saved)
        return self.get(saved.location)

    def save(self, url, /, **fields):
        preview = self.post(url, **fields)
        assert preview.status_code == 200, text_of(preview)
        saved = self.press(preview, "Save")
        assert saved.status_code == 303, text_of(saved)
        return saved


class Form:
    def __init__(self, action):
        self.action, self.hidden, self.boxes, self.buttons = action, [], {}, []
        self.fields, self.names, self.ticks, self.options = {}, {}, {}, {}


class Document(HTMLParser):
    """`sections` has the text of each part of the page that is labelled by a heading."""

    def __init__(self, response):
        super().__init__()
        self.forms, self.links, self.labels, self.words, self.sections = [], [], [], [], {}
        self._section, self._tag, self.suggestions = [], None, {}
        self.feed(response.text)

    def handle_starttag(self, tag, attributes):
        self._tag, given = tag, dict(attributes)
        label = given.get("aria-label", "")
        self.labels.append(label)
        if tag == "section":
            self._section = self.sections.setdefault(given.get("aria-labelledby"), [])
        elif tag == "a" and given["href"].startswith(MOUNT):
            self.links.append(given["href"])
        elif tag == "form":
            self.forms.append(Form(given["action"]))
        elif tag == "button" and label:
            self.forms[-1].buttons.append(label)
        elif given.get("type") == "hidden":
            self.forms[-1].hidden.append((given["name"], given["value"]))
        elif given.get("name") == "box" and "disabled" not in given:
            self.forms[-1].boxes[label.partition(",")[0]] = given["value"], "checked" in given
        elif tag in ("input", "select", "textarea"):
            self._add_field(given, self.forms[-1])
        elif tag == "datalist":
            self._field, self._options = None, self.suggestions.setdefault(given["id"], [])
        elif tag == "option":
            self._options.append(given["value"])
            if self._field and ("selected" in given or len(self._options) == 1):
                self.forms[-1].fields[self._field] = given["value"]

    def _add_field(self, given, form):
        self._field = name = given["name"]
        form.names[name] = form.names[given.get("aria-label", "").lower().replace(" ", "_")] = name
        self._options = form.options.setdefault(name, [])
        if given.get("type") in ("radio", "checkbox"):
            form.ticks[name] = given.get("value", "on")
            if "checked" in given:
                form.fields[name] = form.ticks[name]
        else:
            form.fields[name] = given.get("value", "")

    def handle_endtag(self, tag):
        self._tag = None
        if tag == "section":
            self._section = []

    def handle_data(self, data):
        self.words += data.split()
        self._section += data.split()
        if self._tag == "button":
            self.forms[-1].buttons.append(data)


def text_of(response, section=None):
    document = Document(response)
    return " ".join(document.sections[section] if section else document.words)
