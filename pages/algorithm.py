from ds2cf.ui.navigation import show_page
from ds2cf.ui.pages import algorithm

show_page(algorithm.show)
