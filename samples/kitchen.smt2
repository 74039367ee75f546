; Three recipes share one oven and one stove. Dinner is ready in 75 minutes, and no sooner.
(set-logic QF_IDL)
(define-fun before ((start Int) (length Int) (later Int)) Bool (>= (- later start) length))
(define-fun apart ((a Int) (a_length Int) (b Int) (b_length Int)) Bool
  (or (before a a_length b) (before b b_length a)))

(declare-const ready Int)
(declare-const pie_fill Int) (declare-const pie_bake Int) (declare-const pie_cool Int)
(declare-const stew_roast Int) (declare-const stew_simmer Int) (declare-const stew_brown Int)
(declare-const gratin_boil Int) (declare-const gratin_bake Int)

(assert (and (>= pie_fill 0) (before pie_fill 5 pie_bake) (before pie_bake 25 pie_cool)
             (before pie_cool 5 ready)))
(assert (and (>= stew_roast 0) (before stew_roast 20 stew_simmer) (before stew_simmer 20 stew_brown)
             (before stew_brown 15 ready)))
(assert (and (>= gratin_boil 0) (before gratin_boil 17 gratin_bake) (before gratin_bake 15 ready)))

; The oven
(assert (apart pie_bake 25 stew_roast 20))
(assert (apart pie_bake 25 stew_brown 15))
(assert (apart pie_bake 25 gratin_bake 15))
(assert (apart stew_roast 20 gratin_bake 15))
(assert (apart stew_brown 15 gratin_bake 15))
; The stove
(assert (apart stew_simmer 20 gratin_boil 17))

(assert (<= ready 75))
(check-sat)
