global:
  scrape_interval: 5s

scrape_configs:
  - job_name: balancing-gym
    static_configs:
      - targets: ["server:9464"]
