"""Tests of the two promises in docs/how-to/upgrade.md, from what the release itself wrote."""
