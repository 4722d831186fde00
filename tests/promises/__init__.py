"""Tests of the two promises in docs/compatibility.md, from what the release itself wrote."""
