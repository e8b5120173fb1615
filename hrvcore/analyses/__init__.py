"""Analyses of one recording, each giving a labelled Dataset."""
