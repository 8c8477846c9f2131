title: RE37, Rocket injector
source: Tanabe and Ishibuchi 2020
# The variables are scaled to [0, 1]: the hydrogen's flow angle, the two flow areas, and the
# thickness of the oxidiser post's tip.
variables:
  angle: [0, 1]
  hydrogen: [0, 1]
  oxygen: [0, 1]
  tip: [0, 1]
goals:
  face_temperature:
    minimize 0.692 + angle*(0.477 - 0.167*angle - 0.0129*hydrogen - 0.0634*oxygen - 0.0521*tip)
    + hydrogen*(-0.687 + 0.0796*hydrogen - 0.0257*oxygen + 0.00156*tip) + oxygen*(-0.08
    + 0.0877*oxygen + 0.00198*tip) + tip*(-0.065 + 0.0184*tip)
  combustion_length:
    minimize 0.153 + angle*(-0.322 + 0.175*angle + 0.0185*hydrogen - 0.251*oxygen + 0.0134*tip)
    + hydrogen*(0.396 - 0.0701*hydrogen + 0.179*oxygen + 0.0296*tip) + oxygen*(0.424
    + 0.015*oxygen + 0.0752*tip) + tip*(0.0226 + 0.0192*tip)
  tip_temperature:
    minimize 0.37 + angle*(-0.205 - 0.135*angle + 0.0141*hydrogen + 0.208*oxygen + 0.353*tip
    + 0.202*angle*hydrogen - 0.281*angle*oxygen - 0.342*hydrogen^2 - 0.184*tip^2
    - 0.281*hydrogen*oxygen) + hydrogen*(0.0307 + 0.0998*hydrogen - 0.0301*oxygen
    - 0.245*hydrogen*oxygen + 0.281*oxygen^2) + oxygen*(0.108 - 0.226*oxygen - 0.0497*tip)
    + tip*(1.019 - 0.423*tip)
