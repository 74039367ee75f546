; A three-stage processor with forwarding does what its specification does, one instruction at a time: unsat.
(set-logic QF_AUFLIA)
(declare-sort Word 0)
(declare-sort Register 0)
(declare-sort Operation 0)
(define-sort File () (Array Register Word))

; The data path is uninterpreted, so the proof holds for every width and every ALU.
(declare-fun alu (Operation Word Word) Word)
(declare-fun operation (Int) Operation)
(declare-fun left (Int) Register)
(declare-fun right (Int) Register)
(declare-fun target (Int) Register)

; The specification: the instruction at pc, in one step.
(define-fun execute ((file File) (pc Int)) File
  (store file (target pc) (alu (operation pc) (select file (left pc)) (select file (right pc)))))

; Any state of the pipeline: one instruction about to execute, and one about to write back.
(declare-const pc Int)
(declare-const file File)
(declare-const ex_valid Bool) (declare-const ex_target Register) (declare-const ex_operation Operation)
(declare-const ex_left Word) (declare-const ex_right Word)
(declare-const wb_valid Bool) (declare-const wb_target Register) (declare-const wb_result Word)

(define-fun write ((file File) (valid Bool) (register Register) (word Word)) File
  (ite valid (store file register word) file))
(define-fun ex_result () Word (alu ex_operation ex_left ex_right))
(define-fun drained () File (write (write file wb_valid wb_target wb_result) ex_valid ex_target ex_result))

; With forwarding off, the answer is sat, and the model is a data hazard.
(define-fun forwarding () Bool true)
(define-fun operand ((register Register)) Word
  (ite (and forwarding ex_valid (= register ex_target)) ex_result
    (ite (and wb_valid (= register wb_target)) wb_result (select file register))))

; Fetching one more instruction and draining must equal draining and then executing it.
(assert (distinct
  (store drained (target pc) (alu (operation pc) (operand (left pc)) (operand (right pc))))
  (execute drained pc)))
(check-sat)
