FROM python:3.11-slim-bookworm

ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1 PYTHONUNBUFFERED=1
WORKDIR /src
COPY requirements.txt ./
RUN pip install --requirement requirements.txt
COPY . .
RUN pip install --no-deps . \
    && useradd --uid 10001 --no-create-home jitney \
    && install -d -o jitney /data

USER 10001
WORKDIR /data
VOLUME /data
# Inside a container, loopback would be out of everyone's reach.
ENV JITNEY_HOST=0.0.0.0 JITNEY_DATA_DIR=/data XDG_CACHE_HOME=/data/cache
EXPOSE 8000
ENTRYPOINT ["jitney"]
CMD ["serve"]
