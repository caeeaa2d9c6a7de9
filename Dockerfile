# One image for every part: `docker run IMAGE handler`. The base needs Node 20.19 or later, npm and a shell.
ARG BASE_IMAGE=node:24-slim

FROM ${BASE_IMAGE} AS dependencies
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
# The optional ones are the embedded PostgreSQL and NATS of `cufflink up`.
RUN npm ci --omit=dev --omit=optional --ignore-scripts --no-audit --no-fund --loglevel=error

FROM ${BASE_IMAGE} AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts --no-audit --no-fund --loglevel=error
COPY . .
# The image holds what the npm package holds. Packing builds it.
RUN mkdir /packed && npm pack --loglevel=warn --pack-destination /packed && tar -xzf /packed/*.tgz -C /packed

FROM ${BASE_IMAGE}
LABEL org.opencontainers.image.title="cufflink" org.opencontainers.image.licenses="Apache-2.0"
WORKDIR /app
RUN ln -s /app/dist/cli/main.js /usr/local/bin/cufflink
COPY --from=dependencies /app/node_modules node_modules
COPY --from=build /packed/package ./
ENV NODE_ENV=production NODE_OPTIONS="--import=/app/dist/lib/part/first-process.js"
# A number, so that Kubernetes can tell that it is not root.
USER 1000:1000
ENTRYPOINT ["cufflink"]
CMD ["--help"]
