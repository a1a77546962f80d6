rules:
  unpinned-uses:
    config:
      policies:
        "*": hash-pin
  self-repository:
    ignore: [action.yml, gz-unitree.yml] # both use the action of a checkout
