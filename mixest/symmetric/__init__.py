"""Mixtures of one unknown symmetric law at several locations (Xiang, Yao and Seo)."""
