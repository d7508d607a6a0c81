"""Algebra on trees, through SymPy: conversion, signs under conditions, and textbook forms."""
