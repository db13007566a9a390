FROM python:3.12-slim AS build
WORKDIR /src
COPY . .
RUN python -m venv /opt/pulsewell \
    && /opt/pulsewell/bin/pip install --no-cache-dir -c constraints.txt '.[s3]'

FROM python:3.12-slim
RUN useradd --uid 10001 --create-home pulsewell \
    && install -d -m 700 -o pulsewell -g pulsewell /data
COPY --from=build /opt/pulsewell /opt/pulsewell
ENV PATH=/opt/pulsewell/bin:$PATH PULSEWELL_DATA_DIR=/data PYTHONUNBUFFERED=1
USER pulsewell
WORKDIR /data
VOLUME /data
EXPOSE 8000
ENTRYPOINT ["pulsewell"]
CMD ["serve", "--host", "0.0.0.0"]
