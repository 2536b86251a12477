"""The link to one bridge over MQTT: what it last said, and the commands sent to it."""
