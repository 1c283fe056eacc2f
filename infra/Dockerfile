# From the repository's root:
#   docker build -f infra/Dockerfile --target cpu -t softbit:cpu .
#   docker build -f infra/Dockerfile --target gpu -t softbit:gpu .

FROM node:24-bookworm-slim AS build
RUN apt-get update \
    && apt-get install -y --no-install-recommends cmake g++ ninja-build \
    && rm -rf /var/lib/apt/lists/*
WORKDIR /src
COPY package.json package-lock.json .npmrc ./
RUN npm ci --include=dev --ignore-scripts --no-audit --no-fund
COPY . .
# Every instruction set, whatever the builder's own processor has.
RUN SOFTBIT_PORTABLE_BUILD=1 npm run build
WORKDIR /app
RUN cp /src/package.json /src/package-lock.json . \
    && npm ci --omit=dev --ignore-scripts --no-audit --no-fund \
    && cp -r /src/dist /src/examples /src/LICENSE /src/NOTICE . \
    && install -D -s /src/build/release/softbit.node build/release/softbit.node \
    && rm package-lock.json

FROM debian:bookworm-slim AS nvrtc
RUN apt-get update \
    && apt-get install -y --no-install-recommends python3-pip \
    && rm -rf /var/lib/apt/lists/*
# NVRTC's major version may not be above the driver's, and Cloud Run's L4 has had a CUDA 12 driver.
RUN pip install --no-cache-dir --target /wheel nvidia-cuda-nvrtc-cu12==12.9.86 \
    && mkdir /nvrtc \
    && cp /wheel/nvidia/cuda_nvrtc/lib/libnvrtc.so.12 \
        /wheel/nvidia/cuda_nvrtc/lib/libnvrtc-builtins.so.12.* /nvrtc \
    && find /wheel -iname 'license*.txt' -exec cp {} /nvrtc/LICENSE \;

# Node's binary alone: no npm, no headers and no compiler.
FROM debian:bookworm-slim AS runtime
COPY --from=build /usr/local/bin/node /usr/local/bin/node
COPY --from=build /app /app
RUN useradd --uid 10001 --user-group --no-create-home --shell /usr/sbin/nologin softbit \
    && chmod +x /app/dist/api/cli.js \
    && ln -s /app/dist/api/cli.js /usr/local/bin/softbit
WORKDIR /app
# On this address the server starts only with SOFTBIT_API_KEYS or SOFTBIT_EXTERNAL_AUTH=true.
ENV HOST=0.0.0.0 PORT=8080 NODE_ENV=production
EXPOSE 8080
HEALTHCHECK --interval=30s --timeout=5s --start-period=120s \
    CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.PORT}/health/ready`).then((reply) => process.exit(reply.ok ? 0 : 1))"]
ENTRYPOINT ["softbit"]
CMD ["serve"]

# The driver itself comes from the host.
FROM runtime AS gpu
COPY --from=nvrtc /nvrtc /opt/nvrtc
# NVIDIA's container toolkit mounts its OpenCL library, but not always the file that names it.
COPY infra/nvidia.icd /etc/OpenCL/vendors/nvidia.icd
RUN apt-get update \
    && apt-get install -y --no-install-recommends ocl-icd-libopencl1 \
    && apt-get clean \
    && rm -rf /var/lib/apt/lists/* \
    && echo /opt/nvrtc > /etc/ld.so.conf.d/nvrtc.conf \
    && ldconfig
# Google's platforms mount the driver under /usr/local/nvidia.
ENV LD_LIBRARY_PATH=/usr/local/nvidia/lib64 NVIDIA_DRIVER_CAPABILITIES=compute,utility
USER 10001:10001

FROM runtime AS cpu
USER 10001:10001
