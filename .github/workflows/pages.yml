# Publishes the book. docs/publishing.md says what to switch on first.
name: Pages

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions: {}

concurrency:
  group: pages
  cancel-in-progress: false

jobs:
  build:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    permissions:
      contents: read
      pages: read
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
      - id: pages
        uses: actions/configure-pages@v6
      - name: Build the PDF and the site
        run: make pdf
        env:
          CHROMIUM: google-chrome
          QLMS_SITE: ${{ steps.pages.outputs.base_url }}
          # Students' Colab and Binder cannot read a private repository.
          QLMS_REPOSITORY: ${{ !github.event.repository.private && format('https://github.com/{0}', github.repository) || '' }}
      - uses: actions/upload-pages-artifact@v5
        with:
          path: book/_build/html

  deploy:
    needs: build
    runs-on: ubuntu-24.04
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5

  # The buttons open this branch. It holds the kit, and so no solutions.
  notebooks:
    needs: deploy
    if: ${{ !github.event.repository.private }}
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v7
        with:
          name: github-pages
      - name: Replace the branch with the kit
        env:
          REMOTE: https://x-access-token:${{ github.token }}@github.com/${{ github.repository }}
        run: |
          tar -xf artifact.tar
          unzip -q qlms-book.zip
          cd qlms-book
          git init --quiet
          git add --all
          git -c user.name="Pages workflow" -c user.email="" commit --quiet -m "Publish the kit"
          git push --force "$REMOTE" HEAD:refs/heads/published-notebooks
