"""The page on which a rig, a run or a folder of files is opened."""
