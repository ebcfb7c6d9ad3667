class Link:
    pass
