FROM python:3.11-slim AS build

# requirements-suggest.lock adds the suggest extra and its model.
ARG LOCK=requirements.lock
WORKDIR /source
RUN python -m venv /opt/valueplan
COPY requirements.lock requirements-suggest.lock ./
RUN /opt/valueplan/bin/pip install --no-cache-dir --no-deps --only-binary :all: --requirement "$LOCK"
COPY pyproject.toml README.md ./
COPY planner planner
COPY connector connector
RUN /opt/valueplan/bin/pip install --no-cache-dir --no-deps . && /opt/valueplan/bin/pip check
# The model is part of the image, so that a job with no volume has it too.
RUN [ "$LOCK" = requirements.lock ] || HF_HUB_CACHE=/opt/valueplan/models /opt/valueplan/bin/python -c \
    "from connector.scoring.model import load_model; load_model(None, download=True, progress=print)"

FROM python:3.11-slim

RUN useradd --uid 10001 --user-group --no-create-home --home-dir /var/lib/valueplan valueplan \
    && install --directory --mode 1777 /var/lib/valueplan
COPY --from=build /opt/valueplan /opt/valueplan
ENV PATH=/opt/valueplan/bin:$PATH \
    VALUEPLAN_STATE_DIR=/var/lib/valueplan \
    XDG_CACHE_HOME=/var/lib/valueplan/cache \
    HF_HUB_CACHE=/opt/valueplan/models
# A number, so that Kubernetes can tell that it is not root.
USER 10001:10001
WORKDIR /config
HEALTHCHECK --interval=1m --timeout=20s --start-period=30s CMD ["valueplan", "health"]
ENTRYPOINT ["valueplan"]
CMD ["schedule"]
