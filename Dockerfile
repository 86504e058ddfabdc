FROM python:3.11-slim AS build
WORKDIR /source
RUN python -m venv /opt/meterport
COPY requirements.txt ./
RUN /opt/meterport/bin/pip install --no-cache-dir -r requirements.txt
COPY pyproject.toml README.md ./
COPY portal portal
COPY usage usage
COPY market market
COPY templates templates
COPY static static
RUN /opt/meterport/bin/pip install --no-cache-dir -c requirements.txt ".[s3]"

FROM python:3.11-slim
RUN useradd --uid 10001 --create-home meterport \
    && install -d -o meterport -g meterport -m 700 /var/lib/meterport
COPY --from=build /opt/meterport /opt/meterport
ENV PATH=/opt/meterport/bin:$PATH
ENV METERPORT_HOME=/var/lib/meterport
USER 10001
WORKDIR /var/lib/meterport
EXPOSE 8000
ENTRYPOINT ["meterport"]
CMD ["serve", "--host", "0.0.0.0", "--port", "8000"]
