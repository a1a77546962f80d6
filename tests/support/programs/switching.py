"""Asks the motion switcher all that it can be asked, so that its two implementations answer alike."""

ANSWERS = [
    [0, "1.0.0.1"],
    [0, {"form": "0", "name": ""}],
    [3203, None],
    [0, None],
    [0, '{"silent":false}'],
    [0, ""],
    [0, '{"silent":true}'],
    [3204, ""],
]


def answers(switcher):
    def call(api, parameter="{}"):
        switcher._RegistApi(api, 0)
        code, text = switcher._Call(api, parameter)
        return code, text.replace(" ", "")

    return [
        switcher.GetServerApiVersion(),
        switcher.CheckMode(),
        switcher.SelectMode("ai"),
        switcher.ReleaseMode(),
        call(1005),
        call(1004, '{"silent": true}'),
        call(1005),
        call(1004),
    ]
