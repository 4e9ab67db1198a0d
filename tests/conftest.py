import os

os.environ["KACZMARZ_OFFLINE"] = "1"
