#!/bin/bash
# set-up-host.sh ROLE NATS_HOST: what cluster.yaml runs at a host's first boot, in a folder that holds brasa.tgz.
set -euo pipefail
role=$1

secret() { aws secretsmanager get-secret-value --secret-id "$1" --query SecretString --output text; }
nats_token=$(secret "$NATS_SECRET")
mysql_password=$(secret "$MYSQL_SECRET")

dnf install -y nodejs24 nodejs24-npm
alternatives --set node /usr/bin/node-24
bash package/deploy/install.sh brasa.tgz
useradd --system --create-home --home-dir /var/lib/brasa brasa
cp package/deploy/systemd/*.service /etc/systemd/system/
install -d -m 750 -g brasa /etc/brasa
cat > /etc/brasa/brasa.env <<END
NATS_URL=nats://$2:4222
NATS_TOKEN=$nats_token
MYSQL_PWD=$mysql_password
AWS_REGION=$AWS_REGION
END

case $role in
  scheduler)
    nats=nats-server-v$NATS_VERSION-linux-amd64
    release=https://github.com/nats-io/nats-server/releases/download/v$NATS_VERSION
    curl -fsSL -O "$release/$nats.tar.gz" -O "$release/SHA256SUMS"
    sha256sum --check --ignore-missing SHA256SUMS
    tar -xzf "$nats.tar.gz"
    install "$nats/nats-server" /usr/local/bin/
    echo "authorization { token: \"$nats_token\" }" > /etc/brasa/nats.conf
    systemctl enable --now brasa-nats brasa-scheduler
    ;;
  worker) systemctl enable --now brasa-worker ;;
  submit) echo 'set -a; . /etc/brasa/brasa.env; set +a' >> /var/lib/brasa/.bash_profile ;;
esac
