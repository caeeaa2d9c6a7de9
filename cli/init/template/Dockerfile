# The app server. Run `npm install` first, which writes package-lock.json.
ARG BASE_IMAGE=node:24-slim
FROM ${BASE_IMAGE}
WORKDIR /app
COPY package.json package-lock.json ./
COPY vendor vendor
# The optional ones are the embedded PostgreSQL and NATS of `cufflink up`.
RUN npm ci --omit=dev --omit=optional --ignore-scripts --no-audit --no-fund && npm cache clean --force
COPY . .
ENV NODE_ENV=production
# A number, so that Kubernetes can tell that it is not root.
USER 1000:1000
CMD ["node", "server.mjs"]
