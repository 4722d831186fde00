"""Makes airport files from published procedures: openScope's files and ARINC 424."""
