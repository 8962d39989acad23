FROM golang:1.26-alpine AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -o /out/impactsim ./cmd/impactsim

FROM alpine:3.22
RUN adduser -D -u 1000 -h /home/impactsim impactsim
COPY --from=build /out/impactsim /usr/local/bin/impactsim
USER 1000:1000
WORKDIR /home/impactsim
ENTRYPOINT ["impactsim"]
CMD ["--help"]
