rules:
  unpinned-uses:
    config:
      policies:
        "OWNER/gz-unitree": ref-pin # the placeholder in the example
        "*": hash-pin
  self-repository:
    ignore: [action.yml] # it tries the action of the checkout
