# From the repository's root: docker build -f deploy/Dockerfile -t brasa .
FROM node:24-bookworm-slim AS build
WORKDIR /opt/brasa
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY . .
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM node:24-bookworm-slim
WORKDIR /opt/brasa
COPY --from=build /opt/brasa/package.json ./
COPY --from=build /opt/brasa/node_modules node_modules
COPY --from=build /opt/brasa/dist dist
COPY --from=build /opt/brasa/jobs jobs
RUN install -d -o node -g node /data
# The default catalog lies under the working folder, which this user cannot write.
ENV BRASA_CATALOG=/data/catalog
USER node
ENTRYPOINT ["node", "/opt/brasa/dist/cli.js"]
CMD ["--role=worker"]
