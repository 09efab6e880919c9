# Publishes the book on GitHub Pages, and its Colab copies on the branch `colab`.
# First choose Settings > Pages > Source > GitHub Actions. See docs/site.md.
name: Book

on:
  push:
  workflow_dispatch:

permissions:
  contents: read

concurrency: book-${{ github.ref }}

jobs:
  build:
    if: github.ref_name == github.event.repository.default_branch
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
      - run: python -m pip install -e ".[site]"
      - name: Restore the last book, so that only changed explorers are drawn
        uses: actions/cache@v4
        with:
          path: ${{ runner.temp }}/book
          key: book-${{ github.run_id }}
          restore-keys: book-
      - run: lesson-lib site "$RUNNER_TEMP/book" --repo "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY"
      - uses: actions/upload-pages-artifact@v3
        with:
          path: ${{ runner.temp }}/book
      - uses: actions/upload-artifact@v4
        with:
          name: colab
          path: ${{ runner.temp }}/book/colab

  pages:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - id: deploy
        uses: actions/deploy-pages@v4

  colab:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          name: colab
          path: ${{ runner.temp }}/colab
      - name: Commit the copies on top of the branch
        run: |
          if git fetch --depth 1 origin colab; then
            git switch --create colab FETCH_HEAD
          else
            git switch --orphan colab
          fi
          git --work-tree "$RUNNER_TEMP/colab" add --all
          git config user.name "$GITHUB_ACTOR"
          git config user.email "$GITHUB_ACTOR@users.noreply.github.com"
          git diff --cached --quiet || git commit --message "Copy the notebooks of $GITHUB_SHA"
          git push origin colab
