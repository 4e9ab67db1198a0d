name: book

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: book-${{ github.ref }}
  cancel-in-progress: false

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: requirements.lock
      # A key is written only once. So each run has its own, and starts from the latest before it.
      - name: Keep the downloaded matrices and the browser's runtime from run to run
        uses: actions/cache@v5
        with:
          path: ~/.cache/greedy-kaczmarz
          key: matrices-${{ github.run_id }}
          restore-keys: matrices-
      - name: Install pdftotext, with which the tests read the article
        run: sudo apt-get update -qq && sudo apt-get install -y -qq poppler-utils
      - run: make lint
      # The build would go on without it, and publish a page that cannot run.
      - run: make runtime
      # Every result, and the article, records what git describe says.
      - name: Check that the tree is the commit, unchanged
        run: test "$(git describe --always --dirty --abbrev=40 --exclude='*')" = "$GITHUB_SHA"
      # One notebook at a time, since noisy times would make the article a draft.
      - run: make book verify ARGS="--require-matrices --jobs 1"
        env:
          KACZMARZ_REPOSITORY: ${{ github.server_url }}/${{ github.repository }}
      - name: Check that the site has its article
        run: test -s build/html/article.pdf
      # After the build, which the browser tests need. Without a browser they fail, and do not skip.
      - run: make test
        env:
          KACZMARZ_REQUIRE_BROWSER: "1"
      - name: Stop if the article is a draft
        run: if [ -e build/draft.txt ]; then cat build/draft.txt; exit 1; fi
      - uses: actions/upload-pages-artifact@v5
        with:
          path: build/html
      - uses: actions/upload-artifact@v7
        with:
          name: notebooks
          path: build/html/_sources/*.ipynb

  deploy:
    if: github.event_name != 'pull_request' && github.ref == 'refs/heads/main'
    needs: build
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5

  # Binder and Colab open the executed notebooks from this branch.
  notebooks:
    if: github.event_name != 'pull_request' && github.ref == 'refs/heads/main'
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v6
        with:
          fetch-depth: 0
      - uses: actions/download-artifact@v8
        with:
          name: notebooks
          path: notebooks
      - run: |
          git add notebooks
          git -c user.name="$GITHUB_ACTOR" -c user.email="$GITHUB_ACTOR@users.noreply.github.com" \
            commit -m "Add the executed notebooks"
          git push --force origin HEAD:refs/heads/notebooks
