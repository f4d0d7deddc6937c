"""From files to a scene, with a package for each publisher's family. Standard library only."""
