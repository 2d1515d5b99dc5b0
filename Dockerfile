# The compiled server and its tools. CI does not build this image. docs/testing.md says how to run it.

FROM python:3.12-bookworm AS build
WORKDIR /source
COPY LICENSE README.md pyproject.toml setup.py ./
COPY ouch_server ouch_server
COPY protocol protocol
COPY router router
COPY tools tools
RUN python -m venv /opt/ouch && /opt/ouch/bin/pip install --no-cache-dir .

FROM python:3.12-slim-bookworm
COPY --from=build /opt/ouch /opt/ouch
ENV PATH=/opt/ouch/bin:$PATH
USER nobody
ENTRYPOINT ["ouch-server"]
