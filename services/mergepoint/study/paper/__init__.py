"""The experiment of Cecen (2022), doi 10.1007/s42405-022-00486-z, on its idealised geometry."""
