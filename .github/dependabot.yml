version: 2
updates:
  - package-ecosystem: github-actions
    directories: [/, /setup]
    schedule:
      interval: monthly
    cooldown:
      default-days: 7
