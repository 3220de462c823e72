# A sandbox for grading. docs/grading.md has the commands.
FROM python:3.11-slim
COPY pyproject.toml requirements.txt README.md LICENSE /library/
COPY qlms_lib /library/qlms_lib
RUN sed '/^-e/d' /library/requirements.txt > /library/constraints.txt \
    && pip install --no-cache-dir --constraint /library/constraints.txt "/library[course]"
# The container runs as the instructor's user ID, which has no name or home here.
ENV HOME=/tmp USER=grader NUMBA_CACHE_DIR=/tmp/numba
WORKDIR /grader
# Grading rewrites release/, whose setup cells hold the site's address.
COPY book/_config.yml book/
CMD ["python", "-m", "course", "grade"]
